"""`cpw bill` on 1,000 meter-years of quarter-hours: alone, beside the clone in EARLIER, and beside PySAM."""

import json
import os
import time
import tomllib
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.homes import write_meters
from benchmarks.measuring import REAL_STUDIES, cpw, print_table, stage
from colorpower_cli.api import load_table
from stages.bill.batches import batches
from stages.bill.meters import BilledMeter
from stages.core.inputs.readers.time.timeline import Timeline
from stages.core.model.tariffs.billing import bill
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.rates import rates_of
from stages.core.study.tariffs.tariff import Tariff

_RECORDS = REAL_STUDIES.parent / "data" / "urdb"
_MONDAY = int(pd.Timestamp("2018-01-01").timestamp()) // 60
_REPEATS = 3
_METERS, _COMPARED = 1000, 200
_NO_LIMIT = 1e38
_CHARGES = (("fixedchargefirstmeter", "fixedchargeunits"), ("mincharge", "minchargeunits"))
# Those that PySAM can state too. Its year has no changes of clock, and begins on a Monday.
_SHARED = """
[[tariffs]]
name = "flat"
fixed_eur_month = 5
energy_eur_kwh = 0.3
[[tariffs]]
name = "three-band"
energy_eur_kwh = 0.0509
windows = [{ hours = [17, 22], energy_eur_kwh = 0.1657 }, { hours = [7, 1], energy_eur_kwh = 0.1083 }]
[[tariffs]]
name = "winter-weekdays"
energy_eur_kwh = 0.13
windows = [{ days = "weekdays", months = [1, 2, 12], hours = [6, 22], energy_eur_kwh = 0.19 }]
[[tariffs]]
name = "blocks"
energy_eur_kwh = 0.2
blocks = [{ above_kwh = 150, extra_eur_kwh = 0.04 }, { above_kwh = 500, extra_eur_kwh = 0.07 }]
[[tariffs]]
name = "monthly-peak"
energy_eur_kwh = 0.0523
capacity = { minutes = 15, eur_kw_month = 4.5167 }
"""
_OTHERS = """
[[tariffs]]
name = "dynamic"
prices = { files = "prices.csv", unit = "EUR/MWh" }
[[tariffs]]
name = "three-peaks"
capacity = { minutes = 60, peaks = 3, steps = [{ from_kw = 0, eur_month = 12 }, { from_kw = 5, eur_month = 34 }] }
"""


def thousand_years(scratch: Path) -> None:
    write_meters(scratch / "wide", _METERS, 15, "UTC", _METERS)
    wide = pd.read_parquet(scratch / "wide" / "0.parquet")
    (scratch / "long").mkdir()
    wide.melt("time", var_name="meter", value_name="kw").to_parquet(scratch / "long" / "0.parquet")
    hours = wide["time"][::4]
    prices = np.random.default_rng(0).normal(80, 60, len(hours)).round(2)
    pd.DataFrame({"time": hours, "price": prices}).to_csv(scratch / "prices.csv", index=False)
    rows = []
    for layout in ("wide", "long"):
        study = scratch / f"{layout}.toml"
        study.write_text(
            f'synthetic = true\nhouseholds.meters = {{ files = "{layout}/0.parquet", unit = "kW" }}{_SHARED}{_OTHERS}'
        )
        run = stage("bill", study, out := scratch / f"out-{layout}")
        rows.append(
            (layout, f"{len(load_table(out, 'months')):,}", run.seconds, run.cpu_seconds, round(run.peak_mb), "20 s")
        )
    print_table(("One Parquet file", "Monthly bills", "Seconds", "CPU seconds", "Largest process, MB", "Target"), rows)
    if earlier := os.environ.get("EARLIER"):
        _against_earlier(scratch / "wide.toml", Path(earlier))
    _against_pysam(wide.drop(columns="time").iloc[:, :_COMPARED])
    with_panels(scratch)


def _against_earlier(study: Path, clone: Path) -> None:
    """The whole command, by turns with a clone of an earlier version."""
    seconds: dict[Path, list[float]] = {Path(__file__).parents[1]: [], clone.resolve(): []}
    for _ in range(_REPEATS):
        for number, (checkout, own) in enumerate(seconds.items()):
            out = study.with_name(f"turn-{number}")
            own.append(cpw("bill", "--config", study, "--out", out, "--force", "--json", checkout=checkout).cpu_seconds)
    print_table(("This version, CPU seconds", "The earlier one", "Target"), [(*map(min, seconds.values()), "no more")])


def _against_pysam(kw: pd.DataFrame) -> None:
    typed = [Tariff(**keys) for keys in tomllib.loads(_SHARED)["tariffs"]]
    rows = [("Typed", *_side_by_side(kw, 15, typed, list(map(_pysam_rates, typed))), "50, a cent")]
    if paths := sorted(_RECORDS.glob("*.json")):
        records, hourly_kw = [Tariff(name=path.stem, urdb=path) for path in paths], kw.groupby(kw.index // 4).mean()
        # The records' peaks are hours', and PySAM's are its readings'. So these quarter-hours are even within the hour.
        for minutes in (15, 60):
            even_kw = hourly_kw.loc[hourly_kw.index.repeat(60 // minutes)]
            rows.append(
                ("URDB", *_side_by_side(even_kw, minutes, records, list(map(_record_rates, paths))), "100, a cent")
            )
    headings = ("Minutes", "Meter-years × tariffs", "cpw, CPU seconds", "PySAM", "Times faster", "Largest difference")
    print_table(("Tariffs", *headings, "Target"), rows)


def _side_by_side(kw: pd.DataFrame, minutes: int, tariffs: list[Tariff], their_rates: list[dict]) -> tuple:
    """Both start from arrays in memory. Our time includes laying the meters and each tariff on a clock."""
    meters = [BilledMeter(name, Timeline(_MONDAY, minutes, own.to_numpy().copy()), None) for name, own in kw.items()]
    began = time.process_time()
    laid = [batch.metered for batch in batches(meters, "UTC")]
    ours = [np.vstack([bill(rates_of(tariff, each.clock), each).total_eur for each in laid]) for tariff in tariffs]
    our_s, their_s, worst_eur = time.process_time() - began, 0.0, 0.0
    for tariff, rates, own in zip(tariffs, their_rates, ours, strict=True):
        model = _model(rates, len(kw))
        for meter, months in zip(meters, own, strict=True):
            load_kw, began = meter.drawn.values.tolist(), time.process_time()
            model.Load.load = load_kw
            model.execute(0)
            their_s += time.process_time() - began
            theirs = _with_real_days(tariff, np.array(model.Outputs.year1_monthly_utility_bill_w_sys), laid[0].clock)
            worst_eur = max(worst_eur, np.abs(theirs - months).max())
    return (
        minutes,
        f"{len(meters)} × {len(tariffs)}",
        f"{our_s:.2f}",
        their_s,
        round(their_s / our_s),
        f"{worst_eur:.0e}",
    )


def with_panels(scratch: Path) -> None:
    """Every record under each of `dgrules`, as it is and with `sell` prices, for a home with small and large panels."""
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    if not (paths := sorted(_RECORDS.glob("*.json"))):
        return
    load_kw, hours = pd.read_csv(_RECORDS / "meter.csv")["kwh"].to_numpy(), np.arange(8760)
    sun = np.sin((hours - 6) * np.pi / 12).clip(min=0) * (2 - np.cos(hours * 2 * np.pi / 8760))
    sun_kw, clock = np.outer([0.7, 1.6], sun) * load_kw.sum() / sun.sum(), Clock.of_span(_MONDAY, 8760, 60, "UTC")
    rows = []
    for rule in ("Net Metering", "Net Billing Instantaneous", "Net Billing Hourly", "Buy All Sell All"):
        flows = np.broadcast_arrays(load_kw, sun_kw)
        if rule != "Buy All Sell All":
            flows = (load_kw - sun_kw).clip(min=0), (sun_kw - load_kw).clip(min=0)
        worst_eur = 0.0
        for path, sell in product(paths, (0, 0.06)):
            record = _by_the_month(_record(path)) | {"dgrules": rule}
            for period, tiers in enumerate(record["energyratestructure"], 1):
                tiers[0]["sell"] = sell * period**0.5
            (own := scratch / "record.json").write_text(json.dumps(record))
            ours = bill(rates_of(Tariff(name=rule, urdb=own), clock), Metered(clock, *flows)).total_eur
            model = _model(URDBv8_to_ElectricityRates(record), len(hours))
            for kw, months in zip(sun_kw, ours, strict=True):
                model.Load.load, model.SystemOutput.gen = load_kw.tolist(), kw.tolist()
                model.execute(0)
                worst_eur = max(worst_eur, np.abs(months - model.Outputs.year1_monthly_utility_bill_w_sys).max())
        rows.append((rule, len(paths), f"{worst_eur:.0e}", "a cent"))
    print_table(("With panels, under", "Records", "Largest difference in a month", "Target"), rows)


def _model(rates: dict, readings: int) -> Any:
    from PySAM import Utilityrate5

    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": [0.0] * readings, "degradation": [0]})
    model.ElectricityRates.assign(rates | {"rate_escalation": [0]})
    return model


def _record(path: Path) -> dict:
    record = json.loads(path.read_bytes())
    return record.get("items", [record])[0]


def _by_the_month(record: dict) -> dict:
    """With charges by the day as PySAM takes them, for 365/12 days a month."""
    for amount, units in _CHARGES:
        if record.get(units) == "$/day":
            record |= {amount: record[amount] * 365 / 12, units: "$/month"}
    return record


def _record_rates(path: Path) -> dict:
    """By PySAM's own translation, but for charges by the day, which it takes for 365/12 days a month."""
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    record = _record(path)
    for amount, units in _CHARGES:
        if record.get(units) == "$/day":
            record[amount] = 0
    if record.get("fixedchargeunits") == "$/day":
        record.pop("mincharge", None)
    return URDBv8_to_ElectricityRates(record)


def _with_real_days(tariff: Tariff, months_eur: np.ndarray, clock: Clock) -> np.ndarray:
    least_eur = (tariff.minimum_eur_month or 0) + (tariff.minimum_eur_day or 0) * clock.month_days
    return np.maximum(months_eur + tariff.fixed_eur_day * clock.month_days, least_eur)


def _pysam_rates(tariff: Tariff) -> dict:
    price_eur_kwh = rates_of(tariff, Clock.of_span(_MONDAY, 365 * 96, 15, "UTC")).offtake_eur_kwh
    prices, period = np.unique(price_eur_kwh.reshape(365, 24, 4)[:, :, 0], return_inverse=True)
    by_day, dates = pd.DataFrame(period.reshape(365, 24) + 1), pd.date_range("2018-01-01", periods=365)
    schedules = by_day.groupby([dates.day_of_week >= 5, dates.month]).first()
    tops = [*(block.above_kwh for block in tariff.blocks), _NO_LIMIT]
    extras = np.cumsum([0, *(block.extra_eur_kwh for block in tariff.blocks)])
    tiers = list(enumerate(zip(tops, extras, strict=True), 1))
    eur_kw, always = tariff.capacity.eur_kw_month if tariff.capacity else 0, [[1] * 24] * 12
    return {
        "en_electricity_rates": 1,
        "ur_metering_option": 2,
        "ur_monthly_fixed_charge": tariff.fixed_eur_month,
        "ur_ec_sched_weekday": schedules.loc[False].to_numpy().tolist(),
        "ur_ec_sched_weekend": schedules.loc[True].to_numpy().tolist(),
        "ur_ec_tou_mat": [
            [at, tier, top, 0, price + extra, 0] for at, price in enumerate(prices, 1) for tier, (top, extra) in tiers
        ],
        "ur_dc_enable": int(bool(eur_kw)),
        "ur_dc_flat_mat": [[month, 1, _NO_LIMIT, eur_kw] for month in range(12)],
        "ur_dc_tou_mat": [[1, 1, _NO_LIMIT, 0]],
        "ur_dc_sched_weekday": always,
        "ur_dc_sched_weekend": always,
    }
