"""tlou as a policy. Each home books for the year that it would have if it did not respond."""

import numpy as np

from stages.core.model.homes.inputs import DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy, Response, rotation_bid, traces_of, unlimited
from stages.core.model.tariffs.booking import BookingTariff
from stages.core.model.tariffs.rates import Rates
from stages.core.units import DAYS_PER_MONTH, Floats


def book(population: Population, day_ahead: DayAhead, faced: list[list[BookingTariff]]) -> Floats:
    """[home, period, 4] a booking as `Contracts` has it, and its fee. `faced` is by home and period."""
    step_h, days = population.step_h, len(population.dates)
    traces = traces_of(population, unlimited(population, responsive=False), day_ahead, CutSchedule.none(population))
    kwh, chance = step_h * traces["drawn_kw"].reshape(len(population), days, -1), np.full(days, 1 / days)
    booked = np.empty((len(population), population.periods, 4))
    for home, period in np.ndindex(*booked.shape[:2]):
        tariff = faced[home][period]
        booked_kwh, _ = tariff.best_booking(kwh[home, :, period], chance)
        low, high = tariff.prices(booked_kwh)
        booked[home, period] = booked_kwh / step_h, high - low, low - tariff.base_price, tariff.booking_fee * booked_kwh
    return booked


def booked_policy(population: Population, rates: dict[int, Rates], booked: Floats, response: Response) -> Policy:
    home = np.arange(len(population)).repeat(len(response.shares))
    contracts = unlimited(population, responsive=True).take(home, 1)._replace(booking=booked[home, :, :3].copy())
    fees_eur_month = booked[home, :, 3].sum(axis=1) * DAYS_PER_MONTH
    return Policy.of(rates, rotation_bid(population), contracts, response, fees_eur_month)
