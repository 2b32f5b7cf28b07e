"""Series as publishers export them give the same timeline."""

import numpy as np
import pandas as pd
import pytest

from stages.core.errors import InputError
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.series import read_series
from stages.core.study.sources import PowerSeries, RenewableSeries

ZONE = "Europe/Brussels"
SPANS = {"spring": "2022-03-26", "autumn": "2022-10-29", "leap": "2024-02-28"}


def truth(start="2022-10-29", days=3, freq="15min"):
    stamps = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=freq, tz=ZONE, inclusive="left")
    return pd.Series(1000.5 + np.arange(len(stamps)), stamps)


def read(tmp_path, *texts, model=PowerSeries, log=None, **keys):
    paths = [tmp_path / f"load{at}.csv" for at in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        text(path) if callable(text) else path.write_text(text)
    return read_series(model(files=paths, **keys), "history.load", ZONE, log or Log())


def written(series, pattern="%Y-%m-%d %H:%M", **options):
    return series.set_axis(series.index.strftime(pattern)).rename("load").rename_axis("time").to_csv(**options)


def interleaved(series):
    return series.iloc[np.argsort(series.index.tz_localize(None), kind="stable")]


def by_region(series):
    parts = [
        pd.DataFrame(
            {"time": series.index.strftime("%Y-%m-%d %H:%M"), "region": name, "load": share * series.to_numpy()}
        )
        for name, share in (("North", 0.25), ("South", 0.75), ("All", 1))
    ]
    return pd.concat(parts).sort_index(kind="stable").to_csv(index=False)


def old_clock_ends(series):
    ends = series.index.tz_localize(None) + pd.Timedelta(minutes=15)
    return written(series.set_axis(ends))


def workbook(series):
    def save(path):
        with path.open("wb") as file:
            series.tz_localize(None).rename("load").rename_axis("time").to_excel(file)

    return save


FORMS = {
    "offsets": (lambda s: written(s, "%Y-%m-%dT%H:%M:%S%z"), {}),
    "zulu": (lambda s: written(s.tz_convert("UTC"), "%Y-%m-%dT%H:%M:%S.000Z"), {}),
    "utc by key": (lambda s: written(s.tz_convert("UTC")), {"timezone": "UTC"}),
    "local block": (written, {}),
    "local interleaved": (lambda s: written(interleaved(s)), {}),
    "newest first": (lambda s: written(s[::-1]), {}),
    "day first": (lambda s: written(s, "%d/%m/%Y %H:%M", sep=";", decimal=","), {}),
    "month first": (lambda s: written(s, "%m/%d/%Y %I:%M %p"), {}),
    "month names": (lambda s: written(s, "%d-%b-%y %H:%M"), {}),
    "compact": (lambda s: written(s, "%Y%m%d%H%M"), {}),
    "two columns": (lambda s: written(s, "%d.%m.%Y|%H:%M:%S").replace("time", "date|time").replace("|", ","), {}),
    "no header": (lambda s: written(s, header=False), {}),
    "title and footer": (lambda s: "Exported,01/02/2024\nLoad\n\n" + written(s) + "Total,5\n", {}),
    "ends": (lambda s: written(s.shift(freq="15min")), {"stamps": "end"}),
    "ends on the old clock": (old_clock_ends, {"stamps": "end"}),
    "kW by header": (lambda s: written(s * 1000).replace("load", "Load [kW]"), {}),
    "kWh by key": (lambda s: written(s * 250), {"unit": "kWh"}),
    "filtered": (by_region, {"where": {"Region": "all"}}),
    "summed": (by_region, {"where": {"region": ("North", "South")}, "combine": "sum"}),
    "xlsx": (workbook, {}),
    "parquet": (lambda s: s.rename("load").to_frame().to_parquet, {}),
}


@pytest.mark.parametrize("span", SPANS)
@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form, span):
    series, (write, keys) = truth(SPANS[span]), FORMS[form]
    timeline = read(tmp_path, write(series), **keys)
    assert timeline.values == pytest.approx(series.to_numpy())
    assert list(timeline.stamps()) == list(series.index)


@pytest.mark.parametrize("span", SPANS)
def test_every_day_gets_24_hours(tmp_path, span):
    days, left_out = read(tmp_path, written(truth(SPANS[span]) * 0 + 7)).days(ZONE, 60)
    assert days.values == pytest.approx(np.full((3, 24), 7.0))
    assert days.dates[0] == pd.Timestamp(SPANS[span]) and left_out.empty


def test_overlapping_files_agree_or_are_reported(tmp_path):
    series, log = truth("2022-06-01"), Log()
    assert read(tmp_path, written(series[100:]), written(series[:200]), log=log).values == pytest.approx(
        series.to_numpy()
    )
    assert not log.warnings
    read(tmp_path, written(series[100:] + 1), written(series[:200]), log=log)
    assert "differs from it in 100 readings" in log.warnings[0]


@pytest.mark.parametrize("one_file", [True, False])
def test_mixed_resolutions_keep_their_energy(tmp_path, one_file):
    hourly, fine = truth("2022-06-01", 1, "h") * 0 + 8, truth("2022-06-02", 1) * 0 + 2
    texts = [written(pd.concat([hourly, fine]))] if one_file else [written(hourly), written(fine)]
    assert read(tmp_path, *texts, unit="MWh").values == pytest.approx(np.full(192, 8.0))


def test_a_gap_of_two_hours_is_filled_and_a_longer_one_drops_its_day(tmp_path):
    series, log = truth("2022-06-01"), Log()
    timeline = read(tmp_path, written(series.drop(series.index[np.r_[10:18, 110:119]])), log=log)
    assert timeline.values[:96] == pytest.approx(series.to_numpy()[:96])
    assert "1 gaps of up to 2 hours filled" in log.understood
    assert list(timeline.days(ZONE, 60)[1]) == [pd.Timestamp("2022-06-02")]


def test_day_or_month_first_is_settled_by_the_run_of_days_or_by_a_key(tmp_path):
    for pattern in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):
        assert read(tmp_path, written(truth("2022-06-01"), pattern)).stamps()[0] == pd.Timestamp("2022-06-01", tz=ZONE)
    one_day = written(truth("2022-06-01", 1), "%d/%m/%Y %H:%M")
    with pytest.raises(InputError, match=r"notation\.date_order"):
        read(tmp_path, one_day)
    assert read(tmp_path, one_day, date_order="month-first").stamps()[0] == pd.Timestamp("2022-01-06", tz=ZONE)


def test_stamps_that_look_like_ends_get_a_warning(tmp_path):
    read(tmp_path, written(truth("2022-06-01").shift(freq="15min")), log=(log := Log()))
    assert "history.load.stamps" in log.warnings[0]


def test_capacity_factors_bridge_a_capacity_of_zero_and_clip_negatives(tmp_path):
    rows = pd.DataFrame({"MW": [50, -1, 30, 80], "Capacity [MWp]": [100, 100, 0, 200]}, truth()[:4].index).to_csv()
    assert read(
        tmp_path, rows, model=RenewableSeries, installed_mw=1, capacity_column="capacity mwp"
    ).values.tolist() == [0.5, 0, 0.3, 0.4]
    with pytest.raises(InputError, match="capacity_column"):
        read(tmp_path, rows, model=RenewableSeries, installed_mw=1, column="MW")


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (by_region(truth()), {}, "history.load.where"),
        (by_region(truth()), {"where": {"region": "West"}}, "one of North, South, All"),
        (written(truth("2022-03-26").tz_convert("UTC")), {}, "skips this time"),
        (written(truth()), {"column": "lod"}, 'did you mean "load"'),
        (written(truth()).replace("2022-10-29 05:00", "2022-10-39 05:00"), {}, "row 22"),
        (written(truth(days=9, freq="D")), {}, "24 hours apart"),
        (written(truth()).replace("2022-10-29 05:00", "1922-10-29 05:01"), {}, "beyond the limit"),
        (written(-truth()), {}, "is negative"),
        ("a,b\n1,2\n3,4", {}, "no column of dates"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_faults_name_their_mend(tmp_path, text, keys, words):
    with pytest.raises(InputError) as caught:
        read(tmp_path, text, **keys)
    assert words in str(caught.value) and "load0.csv" in str(caught.value)


@pytest.mark.parametrize(("code", "unit"), [("KWT", "kW"), ("MAW", "MW"), ("WTT", "W")])
def test_a_column_of_unit_codes_is_read_as_one_of_units(tmp_path, code, unit):
    frame = truth("2022-06-01").tz_localize(None).rename("load").rename_axis("time").to_frame()
    coded, plain = (read(tmp_path, frame.assign(unit=each).to_csv()) for each in (code, unit))
    np.testing.assert_equal(vars(coded), vars(plain))
