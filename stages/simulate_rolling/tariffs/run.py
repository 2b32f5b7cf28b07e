"""Replay every tariff, with a share of homes answering to it."""

from stages.core.artifacts import simulation as tables
from stages.core.panel.answering import tariff_policy
from stages.core.panel.loading import load_panel, load_years
from stages.core.panel.policy import replay
from stages.core.panel.pooled import ideal
from stages.core.steps.context import Context
from stages.core.study.inputs import Households, System
from stages.simulate_rolling.outcomes import FACTORS, write_outcomes


def run(context: Context, system: System, households: Households) -> None:
    (panel, homes), (design, unseen) = load_panel(context, households), load_years(context, system)
    tariffs = context.study.compared_tariffs
    learns_system_prices = any(each.prices == "system" and (each.capacity or each.blocks) for each in tariffs)
    solved = {year.at: year for year in ([design, *unseen] if learns_system_prices else unseen)}
    tasks = [(panel.sample[1], year) for year in solved.values()]
    ideals = dict(
        zip(solved, context.executor.map(ideal, tasks, "the ideal's years", light=panel.is_light), strict=True)
    )
    policies = [
        tariff_policy(context, panel, each, households.responsive_share, design, unseen, ideals) for each in tariffs
    ]
    replays = replay(context.executor, panel, unseen, policies, FACTORS)
    by_name = {tariff.name: years for tariff, years in zip(tariffs, replays, strict=True)}
    write_outcomes(context, tables.TariffSystem, homes, by_name, [ideals[year.at] for year in unseen])
    for tariff in tariffs:
        if tariff.capacity and tariff.capacity.minutes < context.study.step_minutes:
            context.warn(
                f'"{tariff.name}" charges peaks of {tariff.capacity.minutes} minutes, and periods of '
                f"{context.study.step_minutes} understate them. Lower step_minutes, if the meters are finer"
            )
