"""Small random populations and years."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.model.homes.devices.car import Sessions
from stages.core.model.homes.devices.heat_plan import Heating
from stages.core.model.homes.inputs import NO_LIMIT, Uses
from stages.core.model.homes.population import Population
from stages.core.model.network.network import Network
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import Response
from stages.core.model.policies.pricing import plain_rates
from stages.core.model.supply.supply import Bought, FleetSupply
from stages.core.model.supply.years import Year
from tests.helpers import make_fleet

USES = Uses(np.array([2.5, 1.0, 0.4, 0.2]), np.array([0.65, 0.15, 0.1, 0.1]))
CAR_EUR_KWH = 0.6
KIT = ("pv_kw", "battery_kwh", "battery_kw", "efficiency", "ev_kw", "charge_kw")
PUMP = ("heat_pump_kw", "heat_loss_kw_k", "time_constant_h")
HEATING = Heating(15.0, ((-7.0, 2.5), (7.0, 4.0)), 1.0, 0.1)
EVERYONE = Response.of(1)
KITS = {
    "plain": (0, 0, 0, 1, 0),
    "panels": (3, 0, 0, 1, 0),
    "car": (0, 0, 0, 1, 7.4),
    "battery": (3, 6, 3, 0.93, 0, 1.5),
    "all": (2, 5, 2.5, 0.95, 7.4),
    "pump": (0, 0, 0, 1, 0, 0, 3, 0.2, 20),
    "draughty": (0, 0, 0, 1, 7.4, 0, 2.5, 0.25, 8),
}


def make_population(meter_kw, kits, sessions=(), count=1e5, uses=USES):
    """A meter [day, period] a home. `sessions` are (home, first slot, slots, kWh)."""
    meter_kw = np.array(meter_kw, dtype=np.float32)
    homes = pd.DataFrame(
        [dict(zip(KIT + PUMP, kit, strict=False)) for kit in kits], columns=KIT + PUMP, dtype=float
    ).assign(meter=range(len(kits)), shift_days=0, count=count, car=range(len(kits)))
    charging = pd.DataFrame(list(sessions), columns=["car", "period", "periods", "kwh"], dtype=float)
    dates = pd.date_range("2023-04-01", periods=meter_kw.shape[1])
    cars = Sessions.of(homes["car"], charging.assign(period=charging["period"] + 1), CAR_EUR_KWH)
    return replace(Population.of(dates, meter_kw, homes, cars, uses, NO_LIMIT), heating=HEATING)


def random_population(seed, kinds=tuple(KITS), days=8, periods=12):
    random = np.random.default_rng(seed)
    sessions = [
        (
            home,
            day * periods + random.integers(periods * 2 // 3, periods),
            random.integers(1, periods // 2 + 1),
            random.uniform(2, 20),
        )
        for home, kind in enumerate(kinds)
        for day in range(days)
        if KITS[kind][4] and random.random() < 0.7
    ]
    return make_population(
        random.lognormal(-0.7, 0.7, (len(kinds), days, periods)), [KITS[kind] for kind in kinds], sessions
    )


def on_streets(population, sizes, eur_kw_year=100.0, built_kw=0.0):
    return replace(
        population,
        street=np.arange(len(sizes)).repeat(sizes),
        network=Network.unrated(built_kw * np.array(sizes, dtype=float), eur_kw_year),
    )


def rated(population, sizes, capacity_kw, eur_kw_year=100.0, curtails_sun=False):
    """On streets whose capacities hold both ways."""
    capacity_kw = np.array(capacity_kw, dtype=float)
    network = Network(capacity_kw, eur_kw_year, capacity_kw, np.ones(len(sizes), dtype=bool), curtails_sun)
    return replace(on_streets(population, sizes), network=network)


def random_year(seed, population, tightness=1.0):
    """Calm days are short of power for the population's homes."""
    random, days, homes_mw = (
        np.random.default_rng(seed + 1),
        len(population.dates),
        population.count @ population.mean_kw / 1000,
    )
    units = [
        {"capacity_mw": size * homes_mw / tightness, "marginal_cost": cost}
        for size, cost in ((1, 20), (0.4, 70), (0.2, 300))
    ]
    wind_mw = (
        homes_mw * random.uniform(0, 2.5, days).repeat(population.periods) * random.uniform(0.5, 1, population.slots)
    )
    fleet = make_fleet(units, np.full(population.slots, homes_mw), wind_mw, step_h=population.step_h)
    daylight = np.sin((np.arange(population.periods) + 0.5) / population.periods * 2 * np.pi - np.pi / 2).clip(min=0)
    sun = np.outer(random.uniform(0.1, 0.8, days), daylight).ravel()
    outdoor_c = (random.uniform(-4, 16, (days, 1)) + 4 * daylight).ravel()
    rows = {
        "day": population.dates.repeat(population.periods),
        "pv_per_kw": sun,
        "residual_mw": -wind_mw,
        "outdoor_c": outdoor_c,
    }
    return Year(0, pd.DataFrame(rows).assign(year=2023), FleetSupply(fleet))


def year_of(supply, seed, population):
    """With a "fleet", "prices", or prices and "shortfalls"."""
    year, random = random_year(seed, population), np.random.default_rng(seed + 3)
    short = random.uniform(-2, 0.5, population.slots).clip(min=0) * (supply == "shortfalls")
    return year if supply == "fleet" else replace(year, supply=Bought(random.uniform(10, 260, population.slots), short))


def random_policy(seed, population, year, hours=(24.0,), response=EVERYONE, eur_kwh=0.05):
    menu, contracts = random_menu(seed, hours), len(population) * len(response.shares)
    kw = np.random.default_rng(seed).uniform(0, 0.8, (contracts, len(menu.level)))
    return menu.policy({0: plain_rates(year.clock, eur_kwh)}, kw, response, NO_LIMIT)


def random_menu(seed, hours=(24.0,), firm_kw=0.0):
    """Level 1 has a price for every third seed."""
    random = np.random.default_rng(seed + 2)
    price = np.cumsum([random.uniform(1, 9) * (seed % 3 == 0), *random.uniform(2, 30, 2)])
    price = np.outer(price, 0.3 + 0.7 * np.array(hours) / 24).ravel()
    return StripMenu(np.repeat([0, 1, 2], len(hours)), np.tile(hours, 3), price, np.array([200.0, 600, 2500]), firm_kw)
