"""Write the plan's findings and report.html."""

import pandas as pd

from stages.core.league.results import Results
from stages.core.pages.page import Front, Section, Tabulator, chart_files, render
from stages.core.runtime.artifacts.signs import signed
from stages.core.runtime.steps.context import Context
from stages.core.runtime.steps.stage import CALIBRATION
from stages.core.runtime.tables import reinforcement as tables
from stages.core.runtime.tables.reporting import VERDICT
from stages.core.study.reinforcement import ReinforcementKeys
from stages.reinforce.plans import ranked
from stages.reinforce.report import charts, words
from stages.reinforce.report.words import Outcome

_STREET_COLUMNS = (
    *("street", "homes", "capacity_kw", "limited_from_year", "reinforce_year"),
    *("overload_year", "overload_earliest_year", "overload_latest_year", "control_eur", "network_eur"),
)


def publish_plan(context: Context, outcome: Outcome, keys: ReinforcementKeys, growth: pd.DataFrame) -> None:
    study, (warnings, decisive) = context.study, _warnings(context)
    front = Front(
        words.verdict(outcome),
        list(words.assumptions(outcome, keys, growth)),
        particulars=list(words.particulars(outcome)),
        warnings=decisive,
    )
    charts.timelines(front, outcome)
    table = Tabulator(study.uses_synthetic_data)
    sections = [_league(outcome, table), streets := _streets(outcome, table), _everything(outcome, table, growth)]
    said = {VERDICT: [front.verdict, *front.particulars], "dates": streets.findings}
    rows = [(topic, signed(text)) for topic, own in said.items() for text in own]
    context.write(tables.PlanFindings, pd.DataFrame(rows, columns=["topic", "finding"]))
    page = render(study.name, study.description, study.uses_synthetic_data, front, sections, warnings)
    for name, text in {"report.html": page, **chart_files(study.uses_synthetic_data, front, sections)}.items():
        context.write_text(name, text)


def _league(outcome: Outcome, table: Tabulator) -> Section:
    section = Section(
        "What each policy costs",
        f"These are present costs from {outcome.years[0]} to {outcome.years[-1]}, with each street reinforced in the "
        "year that suits the policy best. Break-even is the cost of control for a home at which a policy no longer "
        "beats the best one without control.",
    )
    charts.costs_beside_energy(section, outcome)
    charts.lead_by_cost_of_control(section, outcome)
    section.tables.append(table("The league", outcome.league.reset_index(), tables.PlanLeague))
    return section


def _streets(outcome: Outcome, table: Tabulator) -> Section:
    section = Section(
        "Street by street",
        "A street is reinforced once it is overloaded, or sooner if limiting its homes costs more than the annuity. "
        "A year is left empty if it does not come within the horizon.",
        findings=list(words.on_dates(outcome)),
        folded=True,
    )
    order = charts.streets_by_urgency(outcome)
    charts.strain_of(section, outcome, order[0])
    plan = outcome.best.streets.set_index("street").loc[order].reset_index()
    title = f"The plan under {outcome.best.name}"
    section.tables.append(table(title, _with_plain_years(plan), tables.StreetPlans, _STREET_COLUMNS))
    return section


def _everything(outcome: Outcome, table: Tabulator, growth: pd.DataFrame) -> Section:
    plans = ranked(outcome.plans)
    streets = _with_plain_years(pd.concat(plan.streets for plan in plans))
    shown = [
        table("Every policy's plan", streets, tables.StreetPlans, ("policy", *_STREET_COLUMNS)),
        table("Every year as built", pd.concat(plan.years for plan in plans), tables.StreetYears),
        table("Growth", growth),
    ]
    return Section("All the figures", tables=shown, folded=True)


def _with_plain_years(streets: pd.DataFrame) -> pd.DataFrame:
    """A page's cells take None for an empty year."""
    dates = streets.select_dtypes("Int64").astype(object)
    return streets.assign(**dates.where(dates.notna(), None))


def _warnings(context: Context) -> tuple[list[str], list[str]]:
    """All of them, and those that could change the verdict."""
    everything, decisive = list(context.warnings), list(context.decisive_warnings)
    for manifest in Results(context).manifests():
        is_private = manifest.step == str(CALIBRATION) and not context.study.report.meter_names
        for found, own in ((everything, manifest.warnings), (decisive, manifest.decisive_warnings)):
            hidden = ["Warnings on the input may name meters, so only `cpw check` shows them"]
            found += hidden if is_private and own else own
    return [f"{each}." for each in dict.fromkeys(everything)], [f"{each}." for each in dict.fromkeys(decisive)]
