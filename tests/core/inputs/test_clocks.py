"""The clock that a file states is used, and no reading is lost where the clock changes."""

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import InputError
from tests.core.inputs.exports import ZONE, Home, assert_home, csv, plain, read, save
from tests.core.inputs.test_advice import AUTUMN, SUMMER, refusal
from tests.core.inputs.writers import green_button, nem12, parquet

ON_UTC = SUMMER.starts.tz_convert("UTC").strftime("%Y-%m-%d %H:%M")


@pytest.mark.parametrize("header", ["HourUTC", "timestampUtc", "UTCTime", "datetimeutc", "start_gmt", "Time (UTC)"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_header_states_its_clock_beside_a_local_column(tmp_path, header, order):
    stamps = dict([(header, ON_UTC), ("Dutch time", SUMMER.at())][::order])
    assert_home(read(tmp_path, csv(stamps | {"kWh": SUMMER.kwh}), zone="Asia/Tokyo"), SUMMER)


@pytest.mark.parametrize(
    "stated",
    [
        {"TimeCET": AUTUMN.at()},
        {"time": AUTUMN.at(), "timezone": ZONE},
        {"time": AUTUMN.at(), "tz": [ZONE, *[""] * (len(AUTUMN.kwh) - 1)]},
        {"time": AUTUMN.at(), "UTC offset": AUTUMN.iso.str[-6:]},
        {"time": AUTUMN.at(), "Zone": AUTUMN.starts.strftime("%Z")},
    ],
    ids=lambda stated: list(stated)[-1],
)
def test_a_field_states_the_clock(tmp_path, stated):
    assert_home(read(tmp_path, csv(stated | {"kWh": AUTUMN.kwh}), zone="Asia/Tokyo"), AUTUMN)


PACIFIC = "<entry><LocalTimeParameters><tzOffset>-28800</tzOffset></LocalTimeParameters></entry></feed>"
ELSEWHERE = {
    "offsets": plain(SUMMER),
    "a header": csv({"time (CET)": SUMMER.at(), "kWh": SUMMER.kwh}),
    "a type": parquet({"time": SUMMER.starts, "kWh": SUMMER.kwh}),
    "NEM12": nem12(SUMMER),
    "Green Button": green_button(SUMMER).replace("</feed>", PACIFIC),
}


@pytest.mark.parametrize("name", ELSEWHERE)
def test_windows_need_a_timezone_where_a_file_is_elsewhere(tmp_path, solve, name):
    def total_eur(top, window):
        tariff = f'name = "night"\nwindows = [{{ energy_eur_kwh = 1, {window} }}]'
        (tmp_path / "study.toml").write_text(f'{top}\nhouseholds.meters.files = "home.csv"\n[[tariffs]]\n{tariff}')
        return solve("bill")("totals")["total_eur"][0]

    save(tmp_path, ELSEWHERE[name])
    with pytest.raises(InputError, match=r'home.csv: .*"night" would be on UTC. Set `timezone`'):
        total_eur("", "hours = [0, 6]")
    assert total_eur('timezone = "UTC"', "hours = [0, 6]") == total_eur("", 'hours = [0, 6], timezone = "UTC"') > 0


def ends(home, on_the_old_clock):
    wall = home.wall + pd.Timedelta(minutes=home.minutes) if on_the_old_clock else home.ends.tz_localize(None)
    return pd.DataFrame({"time": wall, "kWh": home.kwh})


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("spring_is_old", [False, True])
@pytest.mark.parametrize("autumn_is_old", [False, True])
@pytest.mark.parametrize("has_blank_rows", [False, True])
def test_ends_may_be_on_either_clock_at_each_change(tmp_path, minutes, spring_is_old, autumn_is_old, has_blank_rows):
    homes = [Home(0, first, minutes, days=2) for first in ("2023-03-25", "2023-10-28")]
    spring = ends(homes[0], spring_is_old)
    if has_blank_rows:
        spring = spring.set_index("time").asfreq(f"{minutes}min").reset_index()
    found = read(tmp_path, csv(pd.concat([spring, ends(homes[1], autumn_is_old)])), stamps="end")["home"][0]
    assert list(found.index) == [*homes[0].starts, *homes[1].starts]
    assert found.to_numpy() == pytest.approx(np.r_[homes[0].kwh, homes[1].kwh])


@pytest.mark.parametrize(
    ("minutes", "keys"), [(15, {}), (15, {"always_24_hours": True}), (60, {"always_24_hours": True})]
)
def test_a_reading_on_each_clock_at_springs_change_counts(tmp_path, minutes, keys):
    home = Home(0, "2023-03-25", minutes, days=2)
    extra = pd.DataFrame({"time": [pd.Timestamp("2023-03-26 02:00")], "kWh": 1.0})
    file = csv(pd.concat([ends(home, False), extra]).sort_values("time"))
    assert read(tmp_path, file, stamps="end", **keys)["home"][0].sum() == pytest.approx(home.kwh.sum() + 1)
    if minutes == 60:  # which a fixed clock would give too
        assert "this time, 2023-03-26 03:00" in refusal(tmp_path, file, stamps="end")
