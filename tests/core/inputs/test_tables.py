"""Tables as people save them give the clean file's result."""

import io

import numpy as np
import pandas as pd
import pytest

from stages.calibrate_demand.tables.reading import read_table
from stages.calibrate_demand.tables.rows import Attributes
from stages.core.errors import InputError
from stages.core.inputs.readers.cells import sheet
from stages.core.inputs.readers.log import Log
from stages.core.runtime.tables.calibration import Generators
from stages.core.study import limits
from stages.core.study.sources import Notation

CLEAN = pd.DataFrame({"name": ["Liège", "peak, old"], "capacity_mw": [1250.5, 90], "marginal_cost": [21.25, 138.6]})
COMMAS = 'name,capacity_mw,marginal_cost\nLiège,1250.5,21.25\n"peak, old",90,138.6\n'
SEMICOLONS = "name;capacity_mw;marginal_cost\nLiège;1250,5;21,25\npeak, old;90;138,6\n"
FORMS = {
    "clean": COMMAS.encode(),
    "utf-8 mark": COMMAS.encode("utf-8-sig"),
    "utf-16": COMMAS.encode("utf-16"),
    "utf-16 without a mark": COMMAS.encode("utf-16-le"),
    "windows-1252": COMMAS.replace("\n", "\r\n").encode("cp1252"),
    "old mac lines": COMMAS.replace("\n", "\r").encode(),
    "semicolons": SEMICOLONS.encode(),
    "declared delimiter": f"sep=;\n{SEMICOLONS}".encode(),
    "tabs": SEMICOLONS.replace(";", "\t").encode(),
    "thousands by point": SEMICOLONS.replace("1250,5", "1.250,5").encode(),
    "thousands by space": SEMICOLONS.replace("1250,5", "1\u202f250,5").encode(),
    "thousands by comma": COMMAS.replace("1250.5", '"1,250.5"').encode(),
    "headers": COMMAS.replace("name,capacity_mw,marginal_cost", " NAME , Capacity (MW),Marginal Cost ").encode(),
    "padding": COMMAS.replace(",1250.5,", " , 1250.5 , ").encode(),
    "title and empty rows": ("Our fleet, 2030\n\n" + COMMAS.replace("\n", "\n\n,,\n")).encode(),
    "a row of totals": f"{COMMAS}Total,1340.5,159.85\n".encode(),
    "totals in Dutch, in part": f"{SEMICOLONS}Totaal:;1340,5;\n".encode(),
    "trailing delimiters": COMMAS.replace("\n", ",,\n").encode(),
}


def read(tmp_path, content, **notation):
    path = tmp_path / "generators.csv"
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, Generators, Notation(**notation), Log()).frame


def assert_clean(frame):
    pd.testing.assert_frame_equal(frame[list(CLEAN)].reset_index(drop=True), CLEAN)


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize(
    "save",
    [lambda file: CLEAN.to_excel(file, index=False, startrow=2, startcol=1), CLEAN.to_parquet],
    ids=["xlsx", "parquet"],
)
def test_binary_forms_are_told_by_content(tmp_path, save):
    with (tmp_path / "generators.csv").open("wb") as file:
        save(file)
    assert_clean(read(tmp_path, None))


def test_a_given_delimiter_is_used(tmp_path):
    assert_clean(read(tmp_path, SEMICOLONS.replace(";", "~"), delimiter="~"))


def test_xls(tmp_path):
    book = pytest.importorskip("xlwt").Workbook()
    page = book.add_sheet("fleet")
    for row, values in enumerate([list(CLEAN), *CLEAN.to_numpy()]):
        for column, value in enumerate(values):
            page.write(row, column, value)
    book.save(tmp_path / "generators.csv")
    assert_clean(read(tmp_path, None))


def test_an_ambiguous_number_is_settled_from_the_whole_file_or_by_a_key(tmp_path):
    table = "name;capacity_mw;marginal_cost\na;1,234;{}\n"
    assert read(tmp_path, table.format("2,5"))["capacity_mw"].item() == 1.234
    assert read(tmp_path, table.format("2.5"))["capacity_mw"].item() == 1234
    with pytest.raises(InputError, match=r'row 2, column "capacity_mw".*notation.decimal'):
        read(tmp_path, table.format("2"))
    assert read(tmp_path, table.format("2"), decimal=".")["capacity_mw"].item() == 1234


def test_a_unit_called_total_is_kept_with_a_warning(tmp_path):
    (tmp_path / "fleet.csv").write_text(f"{COMMAS}Total,400,60\n", "utf-8")
    frame = read_table(tmp_path / "fleet.csv", Generators, Notation(), log := Log()).frame
    assert frame["capacity_mw"].tolist() == [1250.5, 90, 400]
    assert 'row 4: "Total" was read as data' in log.warnings[0]


def test_empty_optional_cells_take_their_defaults(tmp_path):
    frame = read(tmp_path, "name,count,capacity_mw,marginal_cost,ramp_mw_per_h,startup_cost\na,,5,1,,")
    assert frame[["count", "startup_cost"]].to_numpy().tolist() == [[1, 0]] and frame["ramp_mw_per_h"].isna().all()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("a,b\n1,2", "no header row"),
        ("name,capacity_mw,marginal_cost", "a header and no rows"),
        ("name,capacity_mw\na,1", '"marginal_cost" is missing'),
        ("name,capacity_mw,marginal_cost,startup_cots\na,1,2,3", 'Did you mean "startup_cost"'),
        ("name,capacity_mw,marginal_cost,name\na,1,2,b", "appears twice"),
        ("title\n\nname,capacity_mw,marginal_cost\na,-5,2", 'row 4, column "capacity_mw": -5 must be at least 0'),
        ("name,capacity_mw,marginal_cost\na,lots,2", 'row 2, column "capacity_mw": "lots" is not a number'),
        ("name,capacity_mw,marginal_cost\na,１０,2", 'row 2, column "capacity_mw": "１０" is not a number'),
        ("name,capacity_mw,marginal_cost\na,inf,2", "row 2"),
        ("name,capacity_mw,marginal_cost\na,,2", 'row 2, column "capacity_mw": is empty'),
        ("name,count,capacity_mw,marginal_cost\na,1.5,1,2", "must be a whole number"),
        ("name,capacity_mw,marginal_cost\na,1,5,2", "stands under no header"),
        ('name,capacity_mw,marginal_cost\n"a,1,2\nb,1,2', "a quote never closes"),
        (b"PK\x03\x04 broken", "cannot be read"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
    ],
)
def test_faults_name_the_file_and_the_place(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        read(tmp_path, content)
    assert words in str(caught.value) and "generators.csv" in str(caught.value)


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    monkeypatch.setattr(sheet, "read_delimited", None)
    with pytest.raises(InputError, match="the limit is 10 a file"):
        read(tmp_path, COMMAS)


@pytest.mark.parametrize("shown", ["#REF!", "#DIV/0!", "#N/A"])
@pytest.mark.parametrize("kind", ["csv", "xlsx", "xls"])
def test_an_error_cell_is_no_default(tmp_path, kind, shown):
    rows, file = [["name", "capacity_mw", "marginal_cost", "count"], ["a", 5, 1, shown]], io.BytesIO()
    if kind == "xls":
        book = pytest.importorskip("xlwt").Workbook()
        book.add_sheet("empty")
        page = book.add_sheet("fleet")
        for (row, column), cell in np.ndenumerate(np.array(rows, object)):
            error = shown.replace("#N/A", "#N/A!")
            page.row(row).set_cell_error(column, error) if cell == shown else page.write(row, column, cell)
        book.save(file)
    else:
        getattr(pd.DataFrame(rows), "to_csv" if kind == "csv" else "to_excel")(file, header=False, index=False)
    with pytest.raises(InputError, match=f'row 2, column "count": {shown} is a spreadsheet'):
        read(tmp_path, file.getvalue())


def test_a_row_of_units_is_skipped_if_they_are_the_columns(tmp_path):
    assert_clean(read(tmp_path, COMMAS.replace("cost\n", "cost\n-,[MW],EUR/MWh\n")))
    with pytest.raises(InputError, match="is read in MW, not kW"):
        read(tmp_path, COMMAS.replace("cost\n", "cost\n,kW,€/MWh\n"))


def test_a_street_is_one_however_it_is_typed(tmp_path):
    path = tmp_path / "attributes.csv"
    path.write_text("```\nmeter,street\na,Elm Street\nA,Elm\u00a0street\nb,\uff25lm  Street\n```\n", encoding="utf-8")
    frame = read_table(path, Attributes, Notation(), Log()).frame
    assert frame[["meter", "street"]].to_numpy().tolist() == [[meter, "Elm Street"] for meter in "aAb"]


def test_a_fleet_of_pypsa(tmp_path):
    text = (
        "name,bus,carrier,p_nom,p_min_pu,marginal_cost,start_up_cost,min_up_time,ramp_limit_up\n"
        "coal,1,coal,400,0.25,30,900,6,0.5\nfarm,1,offwind-ac,90,0,0,0,0,\ngas,1,CCGT,100,,70,,,\n"
    )
    frame = read(tmp_path, text)[["name", "capacity_mw", "min_output_mw", "startup_cost", "min_up_h", "ramp_mw_per_h"]]
    assert frame.fillna(-1).to_numpy().tolist() == [["coal", 400, 100, 900, 6, 200], ["gas", 100, 0, 0, 0, -1]]
    with pytest.raises(InputError, match='"marginal_cost" is missing'):
        read(tmp_path, "name,p_nom\ncoal,400")


def test_a_fleet_of_rts_gmlc_costs_what_its_heat_rates_say(tmp_path):
    text = (
        "GEN UID,Unit Type,PMax MW,PMin MW,Ramp Rate MW/Min,Start Heat Cold MBTU,Non Fuel Start Cost $,"
        "Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,Output_pct_3,HR_avg_0,HR_incr_1,HR_incr_2,VOM\n"
        "1_CT,CT,100,40,2,50,7,2,0.4,0.7,1,NA,12000,8000,10000,3\n2_PV,PV,50,0,0,0,0,0,0,0,0,NA,0,0,0,0\n"
    )
    (unit,) = read(tmp_path, text).itertuples()
    assert (unit.name, unit.ramp_mw_per_h, unit.startup_cost) == ("1_CT", 120, 107)
    for mw, mmbtu in ((40, 480), (100, 480 + 240 + 300)):
        assert unit.no_load_cost + unit.marginal_cost * mw == pytest.approx(2 * mmbtu + 3 * mw)
    with pytest.raises(InputError, match='"marginal_cost" is missing'):
        read(tmp_path, "GEN UID,PMax MW\n1_CT,100")
    assert read(tmp_path, "GEN UID,PMax MW,marginal_cost\n1_CT,100,40")["marginal_cost"].item() == 40


def test_a_fleet_of_dispa_set(tmp_path):
    text = (
        "Unit,Nunits,Technology,PowerCapacity,PartLoadMin,RampUpRate,RampDownRate,StartUpCost_pu,marginal_cost\n"
        "steam,2,STUR,250,0.2,0.02,0.01,30,41\nsea,1,WTOF,90,0,1,1,0,0\n"
    )
    frame = read(tmp_path, text)[["name", "count", "min_output_mw", "startup_cost", "ramp_mw_per_h"]]
    assert frame.to_numpy().tolist() == [["steam", 2, 50, 7500, 150]]
