"""The first page of a menu from a demand curve."""

from stages.core.figures import percent, span
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import INK, chart, series_fill, stacked_bars
from stages.core.pages.page import Front
from stages.core.runtime.tables import design
from stages.core.units import HOURS_PER_YEAR
from stages.report.findings import moves, yearly_unit
from stages.report.front import add_offer, fleet_assumption
from stages.report.tlou.findings import bookings


def first_screen(results: Results) -> Front:
    if (comparison := results.get(design.Comparison, "psp")) is None:
        return Front(next(bookings(results)), ["Consumption does not respond to the tariff."])
    rows = comparison.set_index("policy")
    gain = (rows["welfare_eur_h"] - rows["welfare_eur_h"]["flat"]).sort_values(ascending=False, kind="stable")
    share = rows["share_of_gain"]["psp"]
    annuity_eur_h = rows["meter_annuity_eur_h"].fillna(0)["psp"]
    unit = yearly_unit(*gain, annuity_eur_h)
    verdict = f"Compared with the best flat tariff, priority service {moves('welfare', gain['psp'], unit)}"
    verdict += f", or {percent(share)} of what real-time pricing would add" if share > 0 else ""
    verdict += (
        f", before smart meters that cost {unit(annuity_eur_h * HOURS_PER_YEAR)} a year." if annuity_eur_h else "."
    )
    values = results.read(design.RevealedDemand, "psp")["value_eur_mwh"]
    assumptions = [
        f"Demand is worth {span(values.min(), values.max())} €/MWh, and curtailed load is lost rather than postponed.",
        "Every consumer picks the level that suits it, and would respond fully to real-time prices.",
    ]
    front = Front(verdict, assumptions + fleet_assumption(results))
    title = (
        f"Priority service achieves {percent(share)} of the most that could be gained"
        if share > 0
        else "Priority service gains nothing"
    )
    with chart(front, title, f"Gain in welfare ({unit.name} a year)", bars=len(gain) + 3) as axes:
        for policy in gain.index:
            own = gain.where(gain.index == policy, 0) * HOURS_PER_YEAR / unit.size
            stacked_bars(axes, [SCHEME_NAMES[each] for each in gain.index], {"_": (own, series_fill(policy))})
        axes.axvline(0, color=INK, linewidth=0.8)
    add_offer(front, results, "psp")
    return front
