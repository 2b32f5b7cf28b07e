"""The choice of year and the break-even, against a year-by-year sum of every plan."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.reinforce.choice import Alternatives, Running, break_even_eur_year, least_cost_eur

SEEDS, RATES = st.integers(0, 10_000), st.sampled_from([0, 0.04, 0.3])


def random_street(seed, years=7):
    """Its years as built and reinforced, its annuity, and the years before it is overloaded."""
    random = np.random.default_rng(seed)
    reinforced = Running(random.uniform(-100, 900, years), random.uniform(0, 9, years), np.zeros(years))
    is_limited = np.arange(years) >= random.integers(years)
    lost_eur = reinforced.lost_eur + is_limited * random.uniform(0, 90, years)
    as_built = Running(reinforced.energy_eur - is_limited * random.uniform(0, 9, years), lost_eur, 8.0 * is_limited)
    return as_built, reinforced, random.uniform(10, 150), int(random.integers(years + 1))


def literal_eur(as_built, reinforced, annuity, rate, wait, control_eur_year):
    total = 0
    for year in range(len(as_built.energy_eur)):
        energy, lost, homes = (each[year] for each in (as_built if year < wait else reinforced))
        total += (energy + lost + homes * control_eur_year + (annuity if year >= wait else 0)) / (1 + rate) ** year
    return total


def alternatives(street, rate, times_the_lump=1):
    as_built, reinforced, annuity, sound_years = street
    return Alternatives.of(as_built, reinforced, annuity * times_the_lump, rate, sound_years)


@given(SEEDS, RATES, st.floats(0, 10))
def test_the_year_is_the_cheapest_and_its_parts_add_up(seed, rate, control_eur_year):
    *street, sound_years = random_street(seed)
    costs = [literal_eur(*street, rate, wait, control_eur_year) for wait in range(sound_years + 1)]
    found = alternatives(random_street(seed), rate)
    wait = found.best_wait(control_eur_year)
    assert wait == np.argmin(costs)
    assert sum(found.present_cost(wait, control_eur_year)) == pytest.approx(min(costs))


@given(SEEDS, RATES, st.floats(0, 3), st.floats(0.01, 3))
def test_a_dearer_lump_never_brings_reinforcement_forward(seed, rate, times, more):
    cheap, dear = (alternatives(random_street(seed), rate, each) for each in (times, times + more))
    assert dear.best_wait(3) >= cheap.best_wait(3)


def test_a_free_reinforcement_that_gains_nothing_waits_for_the_overload():
    _, same, _, _ = random_street(1)
    assert Alternatives.of(same, same, 0, 0.04, 5).best_wait(0) == 5


@given(SEEDS, RATES, st.floats(-0.2, 1.2))
def test_a_policy_wins_below_its_break_even_and_not_above(seed, rate, place):
    streets = [random_street(seed + at, years=4) for at in range(3)]

    def least_eur(control_eur_year):
        plans = itertools.product(*(range(street[3] + 1) for street in streets))
        return min(
            sum(literal_eur(*own[:3], rate, wait, control_eur_year) for own, wait in zip(streets, plan, strict=True))
            for plan in plans
        )

    rival_eur = least_eur(0) + place * (least_eur(1e6) - least_eur(0))
    found = break_even_eur_year([alternatives(street, rate) for street in streets], rival_eur)
    if found is None:
        assert least_eur(1e6) < rival_eur
    else:
        assert least_eur(found) > rival_eur - 1e-6
        assert found == 0 or least_eur(found * 0.999) < rival_eur


def test_control_that_only_puts_off_reinforcement_breaks_even_where_no_street_uses_it():
    nothing = np.zeros(3)
    free = Running(nothing + 500, nothing, nothing)
    limited = Running(nothing + 500, np.array([0, 20, 60.0]), np.array([0, 10, 10.0]))
    rival_eur = least_cost_eur([Alternatives.of(free, free, 100, 0.04, 1)], 0)
    assert break_even_eur_year([Alternatives.of(limited, free, 100, 0.04, 3)], rival_eur) == pytest.approx(8)
