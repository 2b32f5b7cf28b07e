"""Each policy under other assumptions: with other shares of responsive homes, and other values of what they lose."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.core.league.replays.trial import share_like_london
from stages.core.model.policies.policy import Policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.outcomes import Replay
from stages.core.model.setting import Setting
from stages.core.runtime.parallel import ThreadExecutor
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.units import HOURS_PER_MONTH, Floats

FACTORS, SHARES = (0.5, 2.0), (0.0, 0.5, 1.0)
DEAREST_FACTOR = 10.0  # Surveys put lost load at about 27 € a kWh in Britain and 69 € in the Netherlands.


@dataclass(frozen=True)
class Entrant:
    """A policy of the league. Its functions run as tasks, on a setting with only the homes of `Population.varied`."""

    name: str
    policy: Policy
    tuned: bool
    with_prices_held: Callable[[Setting], Policy]  # homes choose again, and streets keep their promise
    designed_again: Callable[[Setting, float], Policy]  # for values that are so many times the study's
    may_recur: bool = False  # whether a later step may ask for the very same tasks, as an mdsp that equals psp does


def write_variations(
    context: Context, setting: Setting, entrants: list[Entrant], replays: dict[str, list[Replay]]
) -> None:
    rows, fewer = setting.population.varied[0], setting.with_only(*setting.population.varied)
    given = {name: np.mean([year.market.cost_eur_h for year in years]) for name, years in replays.items()}
    held = [entrant.policy.take(rows) for entrant in entrants]
    # Where fewer homes are tried, they give the change, and all homes the level.
    level = np.array([given[entrant.name] for entrant in entrants])
    offset = 0 * level if fewer.population is setting.population.sample[1] else level - _costs_eur_h(fewer, held)

    def frame(cost_eur_h: Floats, **labels: object) -> pd.DataFrame:
        return pd.DataFrame({"tariff": list(given), **labels, "system_cost_eur_month": cost_eur_h * HOURS_PER_MONTH})

    like_london = share_like_london(setting, context.study.compared_tariffs[0])
    shares = sorted({*SHARES, like_london or 0.0} - {setting.responsive_share})
    *scaled, dearest = (costs := _varied_costs_eur_h(context, fewer, entrants, shares) + offset)[: len(FACTORS) + 1]
    by_share = dict(zip(shares, costs[len(FACTORS) + 1 :], strict=True)) | {setting.responsive_share: level}
    by_value = [frame(dearest, factor=DEAREST_FACTOR, scaled="dearest")]
    for factor, cost_eur_h in zip(FACTORS, scaled, strict=True):
        by_value.append(frame(cost_eur_h, factor=factor, scaled="all"))
        if (population := fewer.population).equipment["heat_pump_kw"].any():
            heating = population.heating.scaled(factor)
            colder = replace(fewer, population=population.changed(heating=heating))
            by_value.append(frame(_costs_eur_h(colder, held) + offset, factor=factor, scaled="cold"))
    context.write(
        tables.OtherShares,
        pd.concat(
            frame(by_share[share], responsive_share=share, like_london=share == like_london)
            for share in sorted(by_share)
        ),
    )
    context.write(tables.OtherValues, pd.concat(by_value))


def _varied_costs_eur_h(context: Context, fewer: Setting, entrants: list[Entrant], shares: list[float]) -> Floats:
    """[each factor, the dearest use and each share; entrant]."""
    alone, executor = replace(fewer, threads=ThreadExecutor(1)), context.executor
    tasks = [(alone.revalued(factor), each.designed_again, factor) for factor in FACTORS for each in entrants]
    tasks += [(alone.with_dearest_use(DEAREST_FACTOR), each.designed_again, 1.0) for each in entrants]
    tasks_by_share = [
        (replace(alone, responsive_share=share), each.with_prices_held) for share in shares for each in entrants
    ]
    light, may_recur = fewer.population.is_light, any(each.may_recur for each in entrants)
    with executor.noting() as found:
        costs = executor.map(
            _varied_eur_h, [*tasks, *tasks_by_share], "other assumptions", light=light, reusable=may_recur
        )
    executor.known = found
    return np.reshape(costs, (-1, len(entrants)))


def _varied_eur_h(varied: Setting, policy_in: Callable[..., Policy], *factor: float) -> float:
    return float(_costs_eur_h(varied, [policy_in(varied, *factor)])[0])


def _costs_eur_h(setting: Setting, policies: list[Policy]) -> Floats:
    tasks = [(setting.population, year, policy) for policy in policies for year in setting.years]
    costs = setting.threads.map(lambda *task: run_market(*task).cost_eur_h, tasks, "other assumptions")
    return np.asarray(np.reshape(costs, (len(policies), -1)).mean(axis=1))
