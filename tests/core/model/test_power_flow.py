"""Policies on a street with a grid."""

from dataclasses import replace

import numpy as np
import pytest

from stages.core.model.grid.capacity import street_capacity
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.network.network import StreetGrids
from tests.core.inputs.grids.made_up import MadeUpGrid, streets
from tests.core.model.as_built import limited_as_built, overloaded_hours
from tests.core.model.made_up import KITS, make_population, rated, year_of
from tests.core.model.test_ratings import controlled, replayed

BAND = (0.9, 1.1)


def on_a_lane(folder, kw, kits=("plain",) * 3, tolerated_hours=0.0, **supply):
    """Three homes along one cable, the last of them farthest out. `kw` is [home, day, period]."""
    grid = MadeUpGrid(**supply)
    bus = grid.station()
    for _ in range(3):
        grid.home(bus := grid.beyond(bus, length_km=1.5))
    (street,) = streets(folder, grid)
    capacity_kw = street_capacity(PowerFlow(street, 0.95, BAND)).capacity_kw
    population = rated(make_population(kw, [KITS.get(kit, kit) for kit in kits], count=1), [3], [capacity_kw])
    grids = StreetGrids((street,), 0.95, BAND, tolerated_hours)
    population = replace(population, network=replace(population.network, grids=grids))
    return population, year_of("prices", 0, population)


def far_end_heavy(seed):
    return np.random.default_rng(seed).uniform(0, 1, (3, 6, 12)) * np.array([2, 2, 9])[:, None, None]


def limited_to(policy, kw):
    return replace(policy, street_limit_kw=np.full(3, kw))


@pytest.mark.parametrize(("seed", "tolerated_hours"), [(0, 0), (1, 0), (2, 500)])
def test_a_limit_is_lowered_just_until_the_overloads_are_tolerated(tmp_path, seed, tolerated_hours):
    street, year = on_a_lane(tmp_path, far_end_heavy(seed), tolerated_hours=tolerated_hours)
    policy, capacity_kw = controlled(street, year, home_kw=1), street.network.capacity_kw[0]
    limit_kw = limited_as_built(street, policy, year).street_limit_kw[0]
    assert overloaded_hours(street, limited_to(policy, capacity_kw), year) > tolerated_hours
    assert overloaded_hours(street, limited_to(policy, limit_kw), year) <= tolerated_hours
    assert overloaded_hours(street, limited_to(policy, 1.011 * limit_kw), year) > tolerated_hours
    assert controlled(street, year, home_kw=1, hours_year=8760).street_limit_kw[0] == pytest.approx(limit_kw)


def test_the_promise_of_hours_goes_before_the_power_flow(tmp_path):
    street, year = on_a_lane(tmp_path, far_end_heavy(0))
    lowered = controlled(street, year, home_kw=1, hours_year=8760)
    at_capacity = limited_to(lowered, street.network.capacity_kw[0])
    promised = np.mean([replayed(street, year, each).streets["limited_hours"][0] for each in (lowered, at_capacity)])
    found = replayed(street, year, policy := controlled(street, year, home_kw=1, hours_year=promised))
    assert lowered.street_limit_kw[0] < policy.street_limit_kw[0] < at_capacity.street_limit_kw[0]
    assert found.streets["limited_hours"][0] <= promised and found.grids[0].figures["overloaded_hours"] > 0


def test_a_voltage_that_is_too_high_lowers_no_limit(tmp_path):
    kits = ("plain", "plain", (40, 0, 0, 1, 0))
    street, year = on_a_lane(tmp_path, np.full((3, 4, 12), 0.2), kits, vm_pu=1.11)
    policy = limited_as_built(street, controlled(street, year, home_kw=0), year)
    assert policy.street_limit_kw[0] == street.network.capacity_kw[0] and overloaded_hours(street, policy, year) > 0


def test_a_replay_has_the_extremes_of_every_period_and_counts_a_collapse_as_overloaded(tmp_path):
    kw = far_end_heavy(3)
    kw[2, 1, 5] = 400
    street, year = on_a_lane(tmp_path, kw)
    policy = limited_as_built(street, controlled(street, year), year)
    (grid,) = replayed(street, year, policy).grids
    lowest_pu = -PowerFlow(street.network.grids.streets[0], 0.95, BAND).strains(kw.reshape(3, -1))[0]
    assert (policy.street_limit_kw == NO_LIMIT).all()
    assert grid.figures["lowest_voltage_pu"] == pytest.approx(np.nanmin(lowest_pu), abs=1e-5)
    assert grid.buses["lowest_voltage_pu"].min() == pytest.approx(np.nanmin(lowest_pu), abs=1e-5)
    assert grid.figures["unconverged_hours"] == pytest.approx(8760 / 72)
    assert grid.figures["overloaded_hours"] == pytest.approx(8760 * (~(lowest_pu >= 0.9)).mean())
    assert grid.figures["overloaded_hours"] == overloaded_hours(street, policy, year)


def test_each_street_keeps_its_own_grid():
    population = rated(make_population(np.ones((4, 2, 12)), [KITS["plain"]] * 4), [1, 2, 1], [1, 2, 3])
    population = replace(population, network=replace(population.network, grids=StreetGrids(tuple("abc"), 1, BAND, 0)))
    assert [street.network.grids.streets for _, street in population.chunks()] == [("a",), ("b",), ("c",)]
