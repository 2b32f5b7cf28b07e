"""Whatever is done to a file, reading it ends in a result or in an error that names it."""

import io

import openpyxl
import pytest

from stages.core.errors import InputError
from stages.core.study import limits
from tests.core.inputs.exports import Home, gzipped, plain, read, zipped
from tests.core.inputs.fuzz import SAMPLES, try_one
from tests.core.inputs.writers import green_button

ROUNDS = 3


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_end_in_a_result_or_a_clear_error(tmp_path, name):
    for seed in range(ROUNDS):
        try_one(tmp_path, name, seed)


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


def test_a_stray_cell_in_a_workbooks_far_corner_ends_in_an_error(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "kWh"])
    book.active["XFD1048576"] = "stray"
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match=r"home\.csv: cannot be read"):
        read(tmp_path, file.getvalue())
