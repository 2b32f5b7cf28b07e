"""tlou for the league. Each home books on its own year, and responsive homes keep within a booking where it pays."""

from functools import partial

import numpy as np

from stages.core.league.replays.outcomes import enter_league
from stages.core.league.replays.variations import Entrant
from stages.core.model.homes.inputs import DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy, Response, rotation_bid, traces_of, unlimited
from stages.core.model.policies.pricing import plain_rates
from stages.core.model.setting import Setting
from stages.core.model.tariffs.booking import BookingTariff
from stages.core.model.tariffs.rates import Rates
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.study.inputs import Households, System
from stages.core.units import DAYS_PER_MONTH, Floats


def replay_in_league(
    context: Context, system: System, households: Households, by_profile: dict[str, list[BookingTariff]]
) -> None:
    setting, first = Setting.load(context, system, households), next(iter(by_profile.values()))
    population, faced = setting.population, [by_profile.get(name, first) for name in setting.homes["profile"]]
    price = np.tile([each.base_price for each in first], len(population.dates))
    tasks = [
        (chunk, setting.design.day_ahead(price), [faced[row] for row in rows]) for rows, chunk in population.chunks()
    ]
    booked = np.concatenate(context.executor.map(_book, tasks, "homes book", light=population.is_light))
    rates = {year.at: plain_rates(year.clock, price) for year in setting.years}
    as_it_is = partial(_policy, rates, booked[setting.population.varied[0]])
    entrant = Entrant("tlou", _policy(rates, booked, setting), False, as_it_is, as_it_is)
    enter_league(context, tables.Outcome, setting, [entrant])


def _policy(rates: dict[int, Rates], booked: Floats, setting: Setting, factor: float = 1) -> Policy:
    """Bookings do not follow the `factor` on what homes lose."""
    population, response = setting.population, Response.of(setting.responsive_share)
    own = np.arange(len(population)).repeat(len(response.shares))
    contracts = unlimited(population, responsive=True).take(own, 1)._replace(booking=booked[own, :, :3].copy())
    return Policy.of(
        rates, rotation_bid(population), contracts, response, booked[own, :, 3].sum(axis=1) * DAYS_PER_MONTH
    )


def _book(population: Population, day_ahead: DayAhead, faced: list[list[BookingTariff]]) -> Floats:
    """[home, period, 4] a booking as `Contracts` has it, and its fee."""
    drawn_kw = traces_of(population, unlimited(population, responsive=False), day_ahead, CutSchedule.none(population))[
        "drawn_kw"
    ]
    kwh, chance = (
        drawn_kw.reshape(len(population), -1, population.periods) * population.step_h,
        np.full(len(population.dates), 1 / len(population.dates)),
    )
    booked = np.empty((len(population), population.periods, 4))
    for home, period in np.ndindex(len(population), population.periods):
        tariff = faced[home][period]
        capacity_kwh, _ = tariff.best_booking(kwh[home, :, period], chance)
        low, high = tariff.prices(capacity_kwh)
        booked[home, period] = (
            capacity_kwh / population.step_h,
            high - low,
            low - tariff.base_price,
            tariff.booking_fee * capacity_kwh,
        )
    return booked
