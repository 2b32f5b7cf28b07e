"""Devices come at the table's pace, and stay."""

import numpy as np
import pandas as pd
import pytest

from stages.reinforce.replays.growth import EQUIPMENT_OF, Horizon, dealings, grown
from tests.core.model.made_up import random_population

TOWN = random_population(1, ("plain", "all", "draughty", "car") * 10)


def horizon(**columns):
    return Horizon.of(pd.DataFrame(dict.fromkeys(EQUIPMENT_OF) | {"year": [2030, 2034], "load_factor": 1.0} | columns))


def owners(population, device):
    return population.equipment[EQUIPMENT_OF[device][0]] > 0


@pytest.mark.parametrize("number", [0, 1])
def test_shares_and_load_are_interpolated_and_a_device_stays(number):
    growth = horizon(ev=[0.1, 0.5], heat_pump=[0, 0.1], load_factor=[1, 2])
    dealing = dealings(TOWN, growth, 1, [7])[number]
    years = [grown(TOWN, growth, dealing, year) for year in growth.years]
    assert [owners(each, "ev").sum() for each in years] == [4, 8, 12, 16, 20]
    assert [owners(each, "heat_pump").sum() for each in years] == [0, 1, 2, 3, 4]
    assert [owners(each, "pv").sum() for each in years] == [10] * 5
    assert np.diff([owners(each, "ev").astype(int) for each in years], axis=0).min() == 0
    assert years[1].mean_kw == pytest.approx(1.25 * TOWN.mean_kw)
    for each in years:
        assert each.sessions.wanted_kwh == pytest.approx(dealing.sessions.wanted_kwh * owners(each, "ev"))


def test_the_last_year_is_the_studys_and_other_dealings_only_move_its_equipment():
    growth = horizon(ev=[0, 0.75], battery=[0, 0.25])
    own, other = (grown(TOWN, growth, dealing, 2034) for dealing in dealings(TOWN, growth, 1, [7]))
    assert (own.equipment == TOWN.equipment).all() and (own.sessions.kwh == TOWN.sessions.kwh).all()
    assert (other.equipment != TOWN.equipment).any() and (np.sort(other.equipment) == np.sort(TOWN.equipment)).all()
    assert np.sort(other.sessions.wanted_kwh) == pytest.approx(np.sort(TOWN.sessions.wanted_kwh))
