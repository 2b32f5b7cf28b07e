"""Set up the simulation of a menu, given what homes hold."""

from collections.abc import Mapping

import numpy as np

from stages.core.errors import InputError
from stages.core.model.fleet.loading import load_fleet
from stages.core.papers.household.homes import DayTypes, Home
from stages.core.papers.household.offer import UNLIMITED_KWH, Offer
from stages.core.papers.household.policy import Planes
from stages.core.papers.rolling.batches import Simulator, World
from stages.core.papers.rolling.subscribers import populate
from stages.core.papers.rolling.utility import day_type_fleet
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import Households, System
from stages.core.study.limits import MAX_PATH_PERIODS
from stages.core.units import Floats

_LIGHT_TYPE_PERIODS = 600  # household types × days × periods


def build_simulator(
    context: Context, system: System, keys: Households, homes: list[Home], days: DayTypes, offer: Offer, kw: Floats,
    chosen: Mapping[tuple[str, str], Planes], paths: int,
) -> Simulator:  # fmt: skip
    """`chosen` has the cuts that homes chose with, by household and day."""
    day_types = days.merged()
    if (size := paths * homes[0].load_kw.size // days.samples) > MAX_PATH_PERIODS:
        raise InputError(
            f"simulation.paths: {size:,} path-periods are beyond the limit of {MAX_PATH_PERIODS:,}. Use fewer paths"
        )
    seed, kw = context.seed("policies"), np.ascontiguousarray(kw)
    tasks = [
        (
            homes,
            days,
            at,
            offer,
            kw,
            [chosen[home.name, days.names[day]] for home in homes for day in days.of_type(at)],
            seed,
        )
        for at in range(len(day_types.names))
    ]
    light = len(homes) * homes[0].load_kw.size <= _LIGHT_TYPE_PERIODS
    limit_kwh = _injection_limit_kw(keys, kw).repeat(days.samples) * days.step_h
    fleet, scenarios = load_fleet(context, system)
    worlds = []
    for at, of_day in enumerate(context.executor.map(populate, tasks, "policies", light=light, reusable=True)):
        limited, sun = of_day._replace(injection_limit_kwh=limit_kwh), day_types.sun[at]
        own = day_type_fleet(
            fleet, (scenarios["day_type"] == day_types.names[at]).to_numpy(), limited, sun, days.lost_load_eur_mwh
        )
        worlds.append(World(own, day_types.wind[at], sun, limited, days.samples))
    return Simulator(worlds, day_types, paths, context.executor)


def _injection_limit_kw(keys: Households, kw: Floats) -> Floats:
    """[home] thesis (3.89), and a limit in kW."""
    limit_kw = np.full(len(kw), UNLIMITED_KWH if keys.injection_limit_kw is None else float(keys.injection_limit_kw))
    share = keys.injection_limit_share
    return limit_kw if share is None else np.minimum(limit_kw, share * kw.sum(axis=1))
