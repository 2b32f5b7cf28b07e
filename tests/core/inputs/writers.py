"""Writers of the meter layouts that take more than a line."""

from datetime import timedelta

import numpy as np
import pandas as pd

from tests.core.inputs.exports import csv, european, stacked, workbook


def rates(home, flow, *headers):
    return dict(zip(headers, (flow * home.by_day, flow * ~home.by_day), strict=True))


def registers(home, *headers):
    flows = rates(home, home.kwh, *headers[:2]) | rates(home, home.sent, *headers[2:])
    counts = {header: (np.r_[0, flow.cumsum()] + 4321).round(3) for header, flow in flows.items()}
    return {"time": [*home.at(), home.until()[-1]]} | counts


def two_ways(home, columns, register, labels, value="value"):
    return stacked(
        *(columns | {register: label, value: flow} for label, flow in zip(labels, (home.kwh, home.sent), strict=True))
    )


def in_three_files(home, write, name):
    lines = write(home).splitlines(keepends=True)
    cuts = [1, *(np.searchsorted(home.wall.normalize(), home.wall.normalize().unique()[[2, 4]]) + 1), len(lines)]
    files = {name.format(at + 1): lines[0] + "".join(lines[cuts[at] : cuts[at + 1]]) for at in range(3)}
    return files | {name.format(4): lines[0]}


def elhub(home):
    when = {"Fra": home.at("%d.%m.%Y %H:%M"), "Til": home.until("%d.%m.%Y %H:%M")}
    return european(when | {"KWH 15 Forbruk": home.kwh, "Kvalitet": "Målt"})


def spanish(home, hours):
    return european(
        {"CUPS": "ES01", "Fecha": home.at("%d/%m/%Y"), "Hora": hours, "AE_kWh": home.kwh, "AS_KWh": home.sent}
    )


def counted_day_rows(home, header):
    days = (
        pd.Series(home.kwh, [home.at("%Y-%m-%d"), home.count])
        .unstack()
        .reindex(columns=range(1, 1500 // home.minutes + 1))
    )
    return days.rename(columns=header.format).rename_axis("date").reset_index()


def timed_day_rows(home):
    """Under the intervals' ends, with the repeated hour last."""
    slot = home.wall.hour + 1 + 22 * home.wall.duplicated()
    days = pd.Series(home.kwh, [home.wall.normalize(), slot]).unstack().reindex(columns=range(1, 26))
    header = ["Jaar", "Maand", "Dag", *(f"{hour % 24}:00" for hour in range(1, 25)), "3:00*"]
    return workbook(
        [["Verbruik in kWh"], header, *([day.year, day.month, day.day, *row] for day, row in days.iterrows())]
    )


def ends_in_a_workbook(home):
    ends = [timedelta(hours=each.hour, minutes=each.minute + home.minutes) for each in home.wall]
    return workbook([["Date", "Time", "kWh"], *zip(home.wall.date, ends, home.kwh, strict=True)])


def nem12(home):
    lines = ["100,NEM12,202401010000,FROM,TO"]
    for suffix, unit, flow in (
        ("E1", "KWH", home.kwh / 4),
        ("Q1", "KVARH", home.kwh),
        ("E2", "WH", home.kwh * 750),
        ("B1", "KWH", home.sent),
    ):
        lines.append(f"200,6001,E1Q1E2B1,1,{suffix},,7,{unit},{home.minutes},")
        for day, own in pd.Series(flow).groupby(home.at("%Y%m%d")):
            lines.append(f"300,{day},{','.join(map(str, own))},A,,,20240101000000,")
    return "\r\n".join([*lines, "900"])


def green_button(home):
    """Its reading types come last and in another order, so only the links tie them to the blocks."""

    def entry(links, body):
        listed = "".join(f'<link rel="{rel}" href="{href}"/>' for rel, href in links)
        return f"<entry>{listed}<content>{body}</content></entry>\n"

    entries, kinds = [], []
    for at, (point, direction, flow) in enumerate(((0, 1, home.kwh), (0, 19, home.sent), (1, 1, home.kwh * 9))):
        reading = f"/Point/{point}/MeterReading/{at}"
        service = f"<e:UsagePoint><e:ServiceCategory><e:kind>{point}</e:kind></e:ServiceCategory></e:UsagePoint>"
        rows = "".join(
            f"<e:IntervalReading><e:cost>7</e:cost><e:timePeriod><e:duration>{60 * home.minutes}</e:duration><e:start>"
            f"{start.timestamp():.0f}</e:start></e:timePeriod><e:value>{kwh * 1e6:.0f}</e:value></e:IntervalReading>"
            for start, kwh in zip(home.starts, flow, strict=True)
        )
        entries += [entry([("self", f"/Point/{point}")], service)] * (at != 1)
        entries.append(entry([("self", reading), ("related", f"/Type/{at}")], "<e:MeterReading/>"))
        entries.append(entry([("up", f"{reading}/IntervalBlock")], f"<e:IntervalBlock>{rows}</e:IntervalBlock>"))
        fields = f"<e:flowDirection>{direction}</e:flowDirection><e:powerOfTenMultiplier>-3</e:powerOfTenMultiplier>"
        kinds.insert(0, entry([("self", f"/Type/{at}")], f"<e:ReadingType>{fields}<e:uom>72</e:uom></e:ReadingType>"))
    return f'<?xml version="1.0"?><feed xmlns:e="http://naesb.org/espi">{"".join(entries + kinds)}</feed>'


def parquet(columns):
    return pd.DataFrame(columns).to_parquet()


def chained(home):
    """As Smart Meter Texas: at a change of clock, a row starts on the old clock and ends on the new."""
    ends = (home.wall + pd.Timedelta(minutes=home.minutes)).strftime("%H:%M")
    when = {"REVISION_DATE": "12/01/2023 07:00:00", "USAGE_DATE": home.at("%m/%d/%Y")}
    return csv(when | {"USAGE_START_TIME": ["00:00", *ends[:-1]], "USAGE_END_TIME": ends, "USAGE_KWH": home.kwh})


def serials(home):
    return (home.wall - pd.Timestamp("1899-12-30")).total_seconds().to_numpy() / 86_400


def day_blocks(home, header, above_each, times, factor=1, order=1):
    rows = pd.Series(
        [f"{time};{factor * kwh:.3f}\n".replace(".", ",") for time, kwh in zip(times, home.kwh, strict=True)]
    )
    days = [above_each.format(day) + "".join(own[::order]) for day, own in rows.groupby(home.wall.normalize())]
    return header + "".join(days[::order])


def sensor_rows(home):
    """As Home Assistant: two rates from the grid, beside sensors that are no offtake."""
    flows = [
        ("grid_consumption", "kWh", home.kwh * home.by_day),
        ("grid_consumption", "kWh", home.kwh * ~home.by_day),
        ("grid_consumption_cost", "EUR", home.kwh / 4),
        ("grid_return", "kWh", home.sent),
        ("device_consumption", "kWh", home.kwh / 2),
        ("calculated_total_consumption", "kWh", 2 * home.kwh),
    ]
    rows = (f"sensor.solar_{at},{kind},{unit}," + ",".join(map(str, own)) for at, (kind, unit, own) in enumerate(flows))
    return "\n".join(["entity_id,type,unit," + ",".join(home.iso), *rows])


def with_a_25th_hour(home):
    slot = np.where(home.wall.duplicated(), 24, home.wall.hour)
    days = pd.Series(home.kwh, [home.at("%Y-%m-%d"), slot]).unstack().reindex(columns=range(25))
    days.columns = [*(f"{hour}h-{hour + 1}h" for hour in range(24)), "Extra hour"]
    return csv(days.rename_axis("day").reset_index(), "Unit: kWh\n")


def comed(home):
    days = counted_day_rows(home, "{}").set_index("date")
    ends = (divmod(home.minutes * int(number), 60) for number in days)
    days.columns = ["INTERVAL_HR{:02}{:02}_ENERGY_QTY".format(*end) for end in ends]
    about = {"ZIP_CODE": 60001, "DELIVERY_SERVICE_NAME": "RESIDENTIAL SINGLE", "ACCOUNT_IDENTIFIER": 1000600010001}
    about |= {"INTERVAL_READING_DATE": pd.to_datetime(days.index).strftime("%m/%d/%Y"), "INTERVAL_LENGTH": 1800}
    return csv(about | {"TOTAL_REGISTERED_ENERGY": days.sum(axis=1), **days, "PLC_VALUE": 2.5})


def eiep(home, clock=""):
    """A day and a night register take turns, beside a controlled load, injection and a month's total."""
    starts, ends = (each.tz_convert("Etc/GMT-12") if clock else each for each in (home.starts, home.ends))
    spans = starts.strftime("%d/%m/%Y %H:%M:01,") + ends.strftime("%d/%m/%Y %H:%M:00")
    rows, always = [], np.ones(len(spans), dtype=bool)
    for register, flow, runs in (
        ("X,D,15", home.kwh / 2, home.by_day),
        ("X,N,9", home.kwh / 2, ~home.by_day),
        ("X,CN,8", home.kwh / 2, always),
        ("I,EG,24", home.sent, always),
    ):
        rows += [f"{register},{span},RD,{kwh:.4f}," for span, kwh in zip(spans[runs], flow[runs], strict=True)]
    rows.append("X,CN,8,01/01/2023 00:00:01,31/01/2023 24:00:00,ES,300,")
    header = f"HDR,ICPCONS,1.4,FROM,FROM,CUST,01/01/2024,1,{len(rows)},01/01/2023,31/12/2023"
    return "\r\n".join([header, *(f"DET,,0000000001AB123,000,{clock},77,{row}" for row in rows)])


def cer(home, meter=1002):
    """Autumn's day counts to 50, and spring's lacks the numbers 2 and 3."""
    day = (home.wall.normalize() - pd.Timestamp("2008-12-31")).days.to_numpy()
    is_short = np.bincount(day)[day] == 46
    codes = 100 * day + home.count + 2 * (is_short & (home.count > 1))
    return "".join(f"{meter} {code} {kwh}\n" for code, kwh in zip(codes, home.kwh, strict=True))


def fluvius(home):
    when = {"From (date)": home.at("%d/%m/%Y"), "From (time)": home.at("%H:%M:%S")}
    when |= {"Until (date)": home.until("%d/%m/%Y"), "Until (time)": home.until("%H:%M:%S")}
    meter = {"EAN code": '="541400000000000014"', "Meter": "1SAG0000000001", "Meter type": "Digital meter"}
    rate, flows = np.where(home.by_day, " Day", " Night"), {"Offtake": home.kwh, "Injection": home.sent}
    rows = (
        {"Register": way + rate, "Volume": np.where(kwh, kwh, np.nan), "Unit": "kWh"}
        | {"Validation status": np.where(kwh, "Read", "No consumption"), "Description": ""}
        for way, kwh in flows.items()
    )
    text = csv(stacked(*(when | meter | own for own in rows)), "\ufeff", sep=";", decimal=",", quoting=3)
    return text.replace("\n", "\r\n")


def london(home):
    stamps = home.starts.tz_convert("UTC").strftime("%Y-%m-%d %H:%M:%S.0000000")
    kwh = [f" {each} " for each in home.kwh]
    return csv({"LCLid": "MAC000001", "stdorToU": "Std", "DateTime (UTC)": stamps, "KWH/hh (per half hour) ": kwh})
