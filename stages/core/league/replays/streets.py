"""Each street under each policy, and the warnings that its figures call for."""

import pandas as pd

from stages.core.figures import counted, figure
from stages.core.inputs.readers.log import some
from stages.core.model.network.network import Network
from stages.core.model.replay.grid_outcomes import GridOutcome
from stages.core.model.replay.outcomes import Replay
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables

_OVER_YEARS = (
    {"lowest_voltage_pu": "min"}
    | dict.fromkeys(("highest_voltage_pu", "cable_loading", "transformer_loading"), "max")
    | dict.fromkeys(("overloaded_hours", "unconverged_hours"), "mean")
)


def write_streets(context: Context, setting: Setting, replays: dict[str, list[Replay]]) -> None:
    network = setting.population.network
    assert network
    labels = {"street": setting.street_names, "homes": setting.population.street_homes}
    rows = pd.concat(
        each.streets.assign(tariff=name, year=each.year.number, **labels)
        for name, years in replays.items()
        for each in years
    )
    context.write(tables.StreetOutcomes, rows)
    first = next(iter(replays))
    if network.grids:
        _write_grids(context, setting.street_names, replays, network.grids.tolerated_hours_year)
    means = rows[rows["tariff"] == first].groupby("street", sort=False).mean(numeric_only=True)
    _warn_of_overloads(context, network, first, means)
    if context.study.network and not context.study.network.counts_export:
        _warn_of_export(context, first, means)


def _write_grids(
    context: Context, streets: list[str], replays: dict[str, list[Replay]], tolerated_hours: float
) -> None:
    by_year = {
        (name, street): [year.grids[at] for year in years]
        for name, years in replays.items()
        for at, street in enumerate(streets)
    }
    rows = pd.DataFrame(
        {"tariff": name, "street": street} | each.figures for (name, street), own in by_year.items() for each in own
    )
    rows = rows.groupby(["tariff", "street"], sort=False, as_index=False).agg(_OVER_YEARS)
    context.write(tables.GridOutcomes, rows)
    feeders = [_worst_buses(own).assign(tariff=name, street=street) for (name, street), own in by_year.items()]
    context.write(tables.Feeders, pd.concat(feeders).reindex(columns=list(tables.Feeders.model_fields)))
    first = next(iter(replays))
    if len(own := rows[(rows["tariff"] == first) & (rows["overloaded_hours"] > tolerated_hours)]):
        context.warn(
            f'Under "{first}", the power flow leaves the band or overloads the grid for longer than is tolerated on '
            + _with_hours(own.set_index("street")["overloaded_hours"])
        )
    for name, own in rows[rows["unconverged_hours"] > 0].groupby("tariff", sort=False):
        context.warn(
            f'Under "{name}", the power flow does not converge on '
            f"{_with_hours(own.set_index('street')['unconverged_hours'])}. Those hours count as overloaded, and the "
            "lowest voltage leaves them out. The load is likely more than the cables can carry at any voltage",
            decisive=True,
        )


def _worst_buses(years: list[GridOutcome]) -> pd.DataFrame:
    """With the lowest voltages of one year, and the highest of what may be another."""
    if not (solved := [each for each in years if len(each.buses)]):
        return pd.DataFrame()
    low = min(solved, key=lambda each: each.figures["lowest_voltage_pu"])
    high = max(solved, key=lambda each: each.figures["highest_voltage_pu"])
    return low.buses.assign(highest_voltage_pu=high.buses["highest_voltage_pu"])


def _with_hours(by_street: pd.Series) -> str:
    longest_first = by_street.sort_values(ascending=False, kind="stable")
    return some(
        f"{street} ({counted(hours, 'hour', int(hours < 10))} a year)" for street, hours in longest_first.items()
    )


def _warn_of_overloads(context: Context, network: Network, policy: str, streets: pd.DataFrame) -> None:
    hours = streets["overloaded_hours"][network.is_rated]
    if len(hours := hours[hours > 0]):
        named = _with_hours(hours)
        free = (
            "" if network.eur_kw_year else ". That costs nothing in the league. To price it, give network.eur_kw_year"
        )
        context.warn(
            f'Under "{policy}", the load passes the capacity of {counted(len(hours), "street")}: {named}{free}'
        )


def _warn_of_export(context: Context, policy: str, streets: pd.DataFrame) -> None:
    exporting = streets[streets["export_peak_kw"] > streets["peak_kw"].clip(lower=0)]
    if len(exporting := exporting.sort_values("export_peak_kw", ascending=False, kind="stable")):
        named = some(
            f"{each.Index} ({figure(each.export_peak_kw)} kW against {figure(each.peak_kw)})"
            for each in exporting.itertuples()
        )
        context.warn(
            f'Under "{policy}", the highest export passes the highest draw on {counted(len(exporting), "street")}: '
            f"{named}. Only the draw is paid for. Give ratings in network.streets, which hold both ways"
        )
