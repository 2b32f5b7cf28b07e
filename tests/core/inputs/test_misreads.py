"""What no home could be is caught in what was read, and what a file holds beside its readings is no reading."""

import numpy as np
import pandas as pd
import pytest

from stages.core.inputs.readers.log import Log
from tests.core.inputs.exports import assert_home, assert_same, csv, plain, read, stacked
from tests.core.inputs.test_advice import AUTUMN, SUMMER, refusal
from tests.core.inputs.writers import parquet, rates

BY = (("a", 1), ("b", 2))
COUNT = (700 + SUMMER.kwh.cumsum()).round(3)
USE_BY_RATE = rates(SUMMER, SUMMER.kwh, "Verbrauch HT", "Verbrauch NT")
BESIDE_REGISTERS = {
    "one of each": {"Stand": COUNT, "Menge": SUMMER.kwh},
    "the count before": {"Import register": COUNT - SUMMER.kwh, "Import": SUMMER.kwh},
    "from a first 0": {"Stand HT": np.r_[0, COUNT[1:]], "Stand NT": 0, "Verbrauch HT": SUMMER.kwh, "Verbrauch NT": 0},
    "by rate": {f"Stand {name[-2:]}": 40 + use.cumsum() for name, use in USE_BY_RATE.items()} | USE_BY_RATE,
    "one stands still": {"Stand HT": COUNT, "Stand NT": 55.5, "Verbrauch HT": SUMMER.kwh},
    "one for both rates": {"Stand": COUNT} | USE_BY_RATE,
}


@pytest.mark.parametrize("write", [csv, parquet, lambda columns: csv(pd.DataFrame(columns)[::-1])])
@pytest.mark.parametrize("name", BESIDE_REGISTERS)
def test_registers_beside_the_use_that_they_count_are_not_read(tmp_path, name, write):
    assert_home(read(tmp_path, write({"time": SUMMER.starts} | BESIDE_REGISTERS[name]), unit="kWh"), SUMMER)


def test_so_it_is_for_injection_and_for_meters_that_take_turns_in_a_long_file(tmp_path):
    flows = {"Import T1 index": COUNT, "Import T1": SUMMER.kwh}
    flows |= {"Export T1 index": 30 + SUMMER.sent.cumsum(), "Export T1": SUMMER.sent}
    homes = ({"meter": name, "time": SUMMER.iso} | {key: by * own for key, own in flows.items()} for name, by in BY)
    drawn, injected = read(tmp_path, csv(stacked(*homes)), unit="kWh")["b"]
    assert_same(drawn, SUMMER.starts, 2 * SUMMER.kwh)
    assert_same(injected, SUMMER.starts, 2 * SUMMER.sent)


def test_a_register_is_never_added_to_use_nor_read_as_power(tmp_path):
    file = csv({"time": SUMMER.iso, "a": COUNT, "b": SUMMER.kwh})
    assert 'column = ["b"]' in refusal(tmp_path, file, unit="kWh", column=("a", "b"))
    assert "only rise are a register" in refusal(tmp_path, file, unit="kW", column="a")


@pytest.mark.parametrize("every", [3, 50])
@pytest.mark.parametrize("rounding", [np.ceil, np.floor, np.round, lambda count: count + 50_000])
def test_a_count_that_is_off_for_a_moment_is_no_reset(tmp_path, rounding, every):
    counts, log = np.r_[700, COUNT], Log()
    counts[5:-5:every] = rounding(counts[5:-5:every])
    file = csv({"time": [*SUMMER.at(), SUMMER.until()[-1]], "kWh": counts})
    keys = {"cumulative": True} if counts.max() > 50_000 and every == 3 else {}
    assert read(tmp_path, file, log=log, **keys)["home"][0].sum() == pytest.approx(SUMMER.kwh.sum())
    assert not log.warnings


def test_a_file_of_injection_alone_says_how_to_join_it(tmp_path):
    files = {"sent.csv": csv({"time": AUTUMN.iso, "Einspeisung (kWh)": AUTUMN.sent})}
    assert "has only injection for sent" in refusal(tmp_path, files)
    read(tmp_path, files := files | {"use.csv": plain(AUTUMN)}, log=(log := Log()))
    assert 'join = "all"' in log.warnings[0]
    assert_home(read(tmp_path, files, join="all"), AUTUMN, injects=True)
