"""Meters that lack seasons of the design."""

import numpy as np
import pandas as pd
import pytest

from stages.calibrate_demand.meters.seasons import seasons_lacked
from stages.core.errors import InputError
from stages.core.inputs.day_types import SEASONS
from tests.calibrate_demand.small_study import stamps, system_rows

YEAR = ("2023-01-01", "2023-12-31")


@pytest.mark.parametrize(
    ("own", "design", "lacked"),
    [
        (("2013-07-01", "2013-07-31"), YEAR, ["winter", "spring", "autumn"]),
        (("2023-01-02", "2023-02-26"), ("2023-01-02", "2023-03-10"), []),
        (("2023-01-02", "2023-03-02"), ("2023-01-02", "2023-05-31"), ["spring"]),
        (("2022-12-01", "2022-12-31"), ("2023-02-01", "2023-02-28"), []),
    ],
)
def test_a_season_is_lacked_only_where_no_day_is_near(own, design, lacked):
    assert np.array(SEASONS)[seasons_lacked(pd.date_range(*own), pd.date_range(*design))].tolist() == lacked


@pytest.mark.parametrize(
    ("design", "said"),
    [(YEAR, "winter .* or spring .* or autumn"), (("2023-01-01", "2023-01-31"), r"winter [^.]*y\)\.")],
)
def test_july_cannot_stand_for_other_seasons(study, design, said):
    study.write("system.csv", system_rows(*design))
    study.write_meters({"home1": 0.4, "home2": 0.5}, "2023-07-01", "2023-07-31")
    with pytest.raises(InputError, match=f"households.meters: no meter has {said}"):
        study.run()


def test_a_meters_missing_seasons_take_the_others_shape_at_its_own_size(study):
    times = stamps(*YEAR)
    shape = np.where(times.month.isin([12, 1, 2]) & (times.hour == 18), 3.0, 1.0)
    study.write("system.csv", system_rows(*YEAR))
    short = np.where(times.month == 7, 0.2, np.nan)
    study.write_meters({"a": 0.4 * shape, "b": 0.5 * shape, "c": 0.9 * shape, "short": short}, *YEAR)
    run = study.run()
    days = run["meter_days"].query("meter == 'short'").set_index("day")
    assert days.loc[pd.Timestamp("2023-01-17").date(), "load_kw"] == pytest.approx([0.2, 0.2, 0.2, 0.6])
    assert days.loc[pd.Timestamp("2023-04-17").date(), "load_kw"] == pytest.approx([0.2] * 4)
    assert days["filled"].value_counts().to_dict() == {True: 365 - 92, False: 31}
    assert run["meters"].set_index("meter")["days"]["short"] == 31
    assert run["homes"].set_index("meter")["kwh_day"]["short"] == pytest.approx(24 * 0.2 * shape.mean(), rel=0.03)
    assert "1 of 4 meters lack winter" in run.warnings and "Day types missing" not in run.warnings
    assert not run.decisive


def test_day_types_are_missing_only_where_the_design_has_them(study):
    assert "Day types missing" not in study.run().warnings
    study.write("system.csv", system_rows(last="2023-03-05"))
    study.write_meters({"home1": 0.4, "home2": 0.5}, last="2023-02-26")
    assert "Day types missing from home1" in study.run().warnings
