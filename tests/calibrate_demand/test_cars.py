"""Cars' sessions on the calendar, and who gets which car."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.calibrate_demand.meters.cars import without_overlaps
from stages.core.inputs.readers.log import Log

DAYS = pd.date_range("2023-01-02", "2023-02-05")
CARS = {"households__equipment": "equipment.csv", "households__ev__files": "sessions.csv"}


def daily(vehicle, from_h, to_h, kwh):
    plug_in, plug_out = (DAYS + pd.Timedelta(hours=hours) for hours in (from_h, to_h))
    return pd.DataFrame({"vehicle": vehicle, "plug_in": plug_in, "plug_out": plug_out, "kwh": kwh})


def run_with(study, *sessions, ev_kw=2):
    study.write("equipment.csv", f"equipment,share,ev_kw\nall,1,{ev_kw}\n")
    study.write("sessions.csv", pd.concat(sessions).to_csv(index=False))
    return study.run(**CARS)


@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 3000), st.integers(1, 900)), min_size=1, max_size=8))
def test_joined_sessions_keep_the_charge_and_the_minutes_plugged_in(rows):
    def minutes(sessions):
        return [(row.vehicle, at) for row in sessions.itertuples() for at in range(row.plug_in, row.plug_out)]

    sessions = pd.DataFrame(
        [(vehicle, start, start + length, 1.0) for vehicle, start, length in sorted(rows)],
        columns=["vehicle", "plug_in", "plug_out", "kwh"],
    )
    joined = without_overlaps(sessions, Log())
    assert joined["kwh"].sum() == len(rows) and minutes(joined) == sorted(set(minutes(sessions)))


@pytest.mark.parametrize(
    "sessions",
    [
        [(12, 36, 30), (18, 24, 6)],  # one within another
        [(6, 24, 30), (12, 30, 6)],
        [(6, 33, 36)],  # each runs into the next, all the time
        [(0, 7, 14), (8, 24, 22)],  # they overlap only once they are rounded to periods
    ],
)
def test_no_charge_is_lost_to_sessions_that_overlap(study, sessions):
    run = run_with(study, *(daily("car", *each) for each in sessions))
    charging = run["charging"].query("car == 0")
    assert charging["kwh"].sum() == pytest.approx(36 * len(DAYS))
    assert (charging["kwh"] <= 2 * 6 * charging["periods"] + 1e-9).all() and "charger" not in run.warnings
    assert (np.diff(charging["period"]) >= charging["periods"][:-1]).all()


def test_a_charger_that_cannot_fill_the_car_is_named(study):
    said = run_with(study, daily("car", 18, 24, 16)).decisive
    assert "the charger cannot deliver" in said and "16 kWh in 6 h at 2 kW" in said and "25.0% of the cars'" in said


@pytest.mark.parametrize("network", [{}, {"network__eur_kw_year": 60}])
def test_names_and_the_order_of_rows_do_not_change_who_gets_which_car(study, network):
    def dealt(seed):
        random = np.random.default_rng(seed)

        def shuffled(frame):
            return frame.sample(frac=1, random_state=random).to_csv(index=False)

        meter, street, kit, vehicle = ([f"{kind}{at}" for at in random.permutation(6)] for kind in "mske")
        study.write_meters({meter[at]: 0.3 + at / 10 for at in random.permutation(6)})
        kinds = {"equipment": kit[:3], "share": [0.5, 0.25, 0.25], "ev_kw": [7, 11, 0]}
        study.write("equipment.csv", shuffled(pd.DataFrame(kinds)))
        study.write("sessions.csv", shuffled(pd.concat(daily(vehicle[at], 18, 30, 5 + at) for at in range(3))))
        fixed = pd.DataFrame({"meter": meter, "street": street[:2] * 3, "equipment": kit[:3] * 2})
        attributes = study.write("attributes.csv", shuffled(fixed))
        run = study.run(**CARS, **network, households__attributes=attributes, households__copies=2)
        cars = run["homes"].dropna(subset="car").merge(run["charging"], on="car")
        return sorted(cars[["kwh_day", "shift_days", "ev_kw", "period", "kwh"]].to_numpy().tolist())

    first = dealt(0)
    assert len(first) == 8 * len(DAYS) and dealt(1) == first and dealt(2) == first
