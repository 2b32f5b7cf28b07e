"""Each street under each policy, and the warnings that its figures call for."""

import pandas as pd

from stages.core.figures import counted, figure
from stages.core.inputs.readers.log import some
from stages.core.model.network.network import Network
from stages.core.model.replay.outcomes import Replay
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables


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
    means = rows[rows["tariff"] == first].groupby("street", sort=False).mean(numeric_only=True)
    _warn_of_overloads(context, network, first, means)
    if context.study.network and not context.study.network.counts_export:
        _warn_of_export(context, first, means)


def _warn_of_overloads(context: Context, network: Network, policy: str, streets: pd.DataFrame) -> None:
    hours = streets["overloaded_hours"][network.is_rated].sort_values(ascending=False, kind="stable")
    if len(hours := hours[hours > 0]):
        named = some(f"{street} ({counted(own, 'hour')} a year)" for street, own in hours.items())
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
