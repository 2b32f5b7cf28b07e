"""Archives that lie about their size, and workbooks' error cells however their XML is spelt."""

import io
import re
import struct
import tracemalloc
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

from stages.core.inputs.readers.cells.sheet import as_text, read_sheet
from stages.core.inputs.readers.log import Log
from tests.core.inputs.exports import Home, assert_home, plain, read, save, workbook, zipped
from tests.core.inputs.test_advice import refusal

METHODS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def packed(name, data, method):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, *METHODS])
def test_every_method_of_packing_is_read(tmp_path, method):
    assert_home(read(tmp_path, packed("a.csv", plain(Home()), method)), Home())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["a.csv", "xl/workbook.xml"])
def test_a_member_is_never_unpacked_beyond_its_claim(tmp_path, method, name):
    size = 20_000_000
    file = packed(name, bytes(size), method).replace(struct.pack("<I", size), struct.pack("<I", 100))
    tracemalloc.start()
    said = refusal(tmp_path, file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "does not unpack to what the archive claims" in said
    assert peak < size / 2  # LZMA's dictionary takes 8 MB


def cells(folder, file):
    return read_sheet(save(folder, file)[0], None, None, Log()).cells.to_numpy().tolist()


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: xml.replace('"', "'"),
        lambda xml: xml.replace(' t="', '\n t = "'),
        lambda xml: re.sub(r' r="\w+"', "", xml),
    ],
    ids=["single quotes", "spaces", "no addresses"],
)
def test_an_error_cell_of_xlsx_shows_in_any_spelling(tmp_path, respell):
    rows = [["a", "b"], ["1", "#REF!"], ["#DIV/0!", "2"]]
    with zipfile.ZipFile(io.BytesIO(workbook(rows))) as book:
        members = {name: respell(book.read(name).decode()) for name in book.namelist()}
    assert cells(tmp_path, zipped(members)) == rows


def test_an_error_cell_of_ods_is_not_empty(tmp_path):
    text = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    failed = ' office:string-value="" table:formula="of:=1/0" calcext:value-type="error"'
    rows = [
        text.format(' table:number-columns-repeated="3"', "a"),
        '<table:table-cell table:number-columns-repeated="2"/>' + text.format(failed, "#DIV/0!"),
        text.format("", "b") + text.format(failed, "Err:502") + text.format("", "c"),
    ]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:body><table:table table:name="s">{table}</table:table></office:body>',
    }
    assert cells(tmp_path, zipped(members)) == [["a", "a", "a"], ["", "", "#DIV/0!"], ["b", "#N/A", "c"]]


def test_stamps_become_text_without_a_database_of_zones():
    stamps = pa.chunked_array([[int(pd.Timestamp("2023-07-01 10:00Z").timestamp())]]).cast(
        pa.timestamp("s", "No/Where")
    )
    assert as_text(stamps).to_pylist() == ["2023-07-01 10:00:00Z"]
