"""On a grid, overloads come from the power flow."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stages.core.inputs.readers.grids.reading import read_grid
from stages.core.inputs.readers.log import Log
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.grid.streets import split_into_streets
from stages.reinforce.replays.grid import Overloads, StreetGrid

FACTORS = pd.Series(np.linspace(0.5, 1.6, 12), range(2030, 2042))
KEYS = {"scheme": "tariffs", "network.streets": "streets.csv", "reinforcement.growth": "growth.csv"}


@pytest.fixture
def village(case, monkeypatch):
    monkeypatch.chdir(case("grid"))
    Path("streets.csv").write_text("street,reinforce_eur\nfarm,1e7\nlane,1e7\n")
    FACTORS.iloc[[0, -1]].rename_axis("year").rename("load_factor").to_csv("growth.csv")


def solved_hours(street):
    """By year, with every period solved."""
    meters = pd.read_csv("attributes.csv", index_col="load")["meter"][street.grid.homes.id]
    kw, flow = pd.read_csv("meters.csv")[meters].to_numpy().T, PowerFlow(street, 0.95, (0.9, 1.1))
    return FACTORS.map(lambda factor: 8760 * (~(flow.strains(factor * kw) <= flow.limits)).any(axis=0).mean())


def test_a_street_is_overloaded_once_its_hours_pass_those_that_are_tolerated(village, solve):
    tables = solve("reinforce", network__grid__tolerated_hours_year=40, **KEYS)
    plans, years = tables("reinforce/streets").set_index(["policy", "street"]), tables("reinforce/years")
    for street in split_into_streets(read_grid(Path("village.json"), {"type": "home"}, Log()).grid):
        hours, own = solved_hours(street), years[years["replayed"] & (years["street"] == street.name)]
        flat, fuse = (own[own["policy"] == name].set_index("year") for name in ("flat", "fuse"))
        assert flat["overloaded_hours"].tolist() == pytest.approx(hours[flat.index].tolist())
        first = hours.index[hours > 40][0]
        assert plans["overload_year"]["flat", street.name] == plans["limited_from_year"]["fuse", street.name] == first
        assert pd.isna(plans["overload_year"]["fuse", street.name]) and (fuse["overloaded_hours"] <= 40).all()


def test_a_lower_rating_holds_beside_the_grid(village, solve):
    Path("streets.csv").write_text("street,rating_kva,reinforce_eur\nfarm,,1e7\nlane,30,1e7\n")
    tables = solve("reinforce", network__grid__tolerated_hours_year=8760, **KEYS)
    dates = tables("reinforce/streets").query("policy == 'flat'").set_index("street")["overload_year"]
    assert pd.isna(dates["farm"]) and dates["lane"] == 2030


@pytest.mark.parametrize("tolerated", [0, 10])
@pytest.mark.parametrize("start_kw", [20, 75, 1e9])
@pytest.mark.parametrize("unmendable", [0, 4, 11])
def test_the_limit_is_nearly_the_highest_that_is_tolerated(tolerated, start_kw, unmendable):
    def overloads_under(kw):
        return Overloads(unmendable + np.floor(max(kw - 70, 0) ** 2) / 2, unmendable, np.inf)

    kw = StreetGrid(None, tolerated, False).limit_kw(overloads_under, 100, start_kw, 0.25)
    if unmendable > tolerated:
        assert kw == pytest.approx(min(start_kw, 100))
    else:
        assert overloads_under(kw).hours <= tolerated < overloads_under(1.02 * kw).hours
