"""Whatever is done to a file, reading it ends in a result or in an error that names it."""

import random
import re

import numpy as np
import pytest

from stages.core.errors import InputError
from stages.core.readers.log import Log
from stages.core.readers.series import read_series
from stages.core.study import limits
from stages.core.study.sources import PowerSeries
from tests.core.readers.exports import ZONE, Home, gzipped, plain, read, save, zipped
from tests.core.readers.meter_layouts import FORMS
from tests.core.readers.writers import green_button

ROUNDS = 6
_JUNK = (
    b"",
    b"0",
    b"-1",
    b"25",
    b"1e999",
    b'"',
    b"#REF!",
    b"24:00",
    b"9999-99-99",
    b"2023-03-26 02:30",
    b"\xff",
    b"kW",
    b"1,5",
)


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        lines = data.split(b"\n")
        at, kind = min(chance.choice([0, 1, 2, chance.randrange(len(lines))]), len(lines) - 1), chance.randrange(7)
        if kind == 0:
            lines = lines[: at + 1]
        elif kind == 1:
            del lines[at : at + chance.choice([1, 50])]
        elif kind == 2:
            lines.insert(at, chance.choice(lines))
        elif kind == 3:
            cut = chance.randrange(len(lines[at]) + 1)
            lines[at] = lines[at][:cut] + chance.randbytes(1) + lines[at][cut + 1 :]
        else:
            rows = [re.split(rb"([,;<>])", line) for line in lines]
            column, junk = chance.randrange(0, len(rows[at]), 2), chance.choice(_JUNK)
            for row in rows[at:] if kind == 4 else [rows[at]]:
                row[column : column + 1] = [junk]
            lines = [b"".join(row) for row in rows]
        data = b"\n".join(lines)
    return data


@pytest.mark.parametrize("name", FORMS)
def test_damaged_files_end_in_a_result_or_a_clear_error(tmp_path, name):
    form, chance = FORMS[name], random.Random(name)
    whole = form.write(Home(0, "2023-10-26", form.minutes, form.zone, days=5))
    whole = next(iter(whole.values())) if isinstance(whole, dict) else whole
    for round_ in range(ROUNDS):
        data = damaged(whole.encode() if isinstance(whole, str) else whole, chance)
        try:
            if round_ % 3:
                values = [own for pair in read(tmp_path, data).values() for own in pair if own is not None]
            else:
                values = [read_series(PowerSeries(files=save(tmp_path, data)), "history.load", ZONE, Log()).values]
        except InputError as error:
            assert all("home.csv" in problem for problem in error.problems)
        else:
            assert not any(np.isinf(own).any() or (own < 0).any() for own in values)


@pytest.mark.parametrize("pack", [gzipped, lambda text: zipped({"a.csv": text[:9000], "b.csv": text[9000:18000]})])
def test_archives_count_as_unpacked(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacked, and the limit is 10,000"):
        read(tmp_path, pack("0," * 50_000))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (green_button(Home()).replace("<feed", '<!DOCTYPE feed [<!ENTITY a "b">]><feed'), "has a DOCTYPE"),
        (green_button(Home()).replace(">72<", ">169<"), "holds gas"),
        (zipped({"inner.gz": gzipped(plain(Home()))}), "an archive inside an archive"),
        (b"\x09\x00\x04\x00\x02\x00\x10\x00", "an Excel 2.1 file"),
        ("100,NEM12\n200,1,E1,1,E1,,7,,30", "row 2: this is not a whole NEM12 record"),
        ("time,kWh\n", "has a header and no rows"),
        ("100,NEM12\n200,1,E1,1,E1,,7,KWH,30\n300,20230101,1,2,A", "row 3: this is not a whole NEM12 record"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "",
)
def test_what_cannot_be_read_is_named(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)
