"""tlou for the league. Each home books on its own year, and responsive homes keep within a booking where it pays."""

from functools import partial

import numpy as np

from stages.core.league.replays.outcomes import enter_league
from stages.core.league.replays.variations import Entrant
from stages.core.model.policies.booked import book, booked_policy
from stages.core.model.policies.policy import Policy, Response
from stages.core.model.policies.pricing import plain_rates
from stages.core.model.setting import Setting
from stages.core.model.tariffs.booking import BookingTariff
from stages.core.model.tariffs.rates import Rates
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.study.inputs import Households, System
from stages.core.units import Floats


def replay_in_league(
    context: Context, system: System, households: Households, by_profile: dict[str, list[BookingTariff]]
) -> None:
    setting, first = Setting.load(context, system, households), next(iter(by_profile.values()))
    population, faced = setting.population, [by_profile.get(name, first) for name in setting.homes["profile"]]
    price = np.tile([each.base_price for each in first], len(population.dates))
    tasks = [
        (chunk, setting.design.day_ahead(price), [faced[row] for row in rows]) for rows, chunk in population.chunks()
    ]
    booked = np.concatenate(context.executor.map(book, tasks, "homes book", light=population.is_light))
    rates = {year.at: plain_rates(year.clock, price) for year in setting.years}
    as_it_is = partial(_policy, rates, booked[setting.population.varied[0]])
    entrant = Entrant("tlou", _policy(rates, booked, setting), False, as_it_is, as_it_is)
    enter_league(context, tables.Outcome, setting, [entrant])


def _policy(rates: dict[int, Rates], booked: Floats, setting: Setting, factor: float = 1) -> Policy:
    """Bookings do not follow the `factor` on what homes lose."""
    return booked_policy(setting.population, rates, booked, Response.of(setting.responsive_share))
