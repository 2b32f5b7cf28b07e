"""What a demand curve's menu does to welfare, in plain sentences."""

from collections.abc import Iterator

import pandas as pd

from stages.core.figures import euros, percent
from stages.core.league.results import Results
from stages.core.runtime.tables import design
from stages.core.units import HOURS_PER_YEAR
from stages.report.findings import moves, yearly_unit


def welfare(results: Results) -> Iterator[str]:
    comparison = results.get(design.Comparison, "psp")
    if comparison is None:
        return
    rows = comparison.set_index("policy")
    own = rows.loc["psp"]
    for other, name in (("flat", "the best flat tariff"), ("today", "today's tariff")):
        if other in rows.index:
            change = own - rows.loc[other]
            unit = yearly_unit(*change[["welfare_eur_h", "net_benefit_eur_h", "profit_eur_h"]])
            sentence = f"Compared with {name}, priority service {moves('welfare', change['welfare_eur_h'], unit)}"
            if other == "flat" and own["share_of_gain"] > 0:
                sentence += f", which is {percent(own['share_of_gain'])} of what real-time pricing would add"
            consumers = moves("consumers' net benefit", change["net_benefit_eur_h"], unit)
            yield f"{sentence}. It {consumers}, and {moves('profit', change['profit_eur_h'], unit)}."
    if annuity := own["meter_annuity_eur_h"]:
        gain = own["welfare_eur_h"] - rows["welfare_eur_h"].get("today", rows["welfare_eur_h"]["flat"])
        verdict = "less" if annuity < gain else "more"
        yield f"The smart meters cost {euros(annuity * HOURS_PER_YEAR)} a year, {verdict} than that gain in welfare."
    if pd.notna(loss := results.by_scheme(design.Summary)["psp"]["own_shapes_loss_eur_h"][0]):
        yield f"Dispatching as if all types had one load shape {moves('welfare', -loss)}."
    summary = results.read(design.Summary, "psp").iloc[0]
    if pd.notna(charge := summary["service_charge_eur_h"]):
        each = (
            f" That is {euros(abs(summary['fixed_eur_month']))} a month for each home."
            if pd.notna(summary["fixed_eur_month"])
            else ""
        )
        verb = "raises" if charge >= 0 else "pays back"
        yield f"A service charge {verb} {euros(abs(charge) * HOURS_PER_YEAR)} a year.{each}"
