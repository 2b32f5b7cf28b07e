"""`cpw bill` on 1,000 meter-years of quarter-hours, and beside NREL's PySAM."""

import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.homes import write_meters
from benchmarks.measuring import print_table, stage
from colorpower_cli.api import load_table
from stages.bill.batches import Meter, batches
from stages.core.readers.timeline import Timeline
from stages.core.study.tariffs import Tariff
from stages.core.tariffs.charges import bill
from stages.core.tariffs.windows import window_prices

_METERS, _COMPARED = 1000, 200
_NO_LIMIT = 1e38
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
        rows.append((layout, f"{len(load_table(out, 'months')):,}", run.seconds, round(run.peak_mb), "20 s"))
    print_table(("One Parquet file", "Monthly bills", "Seconds", "Largest process, MB", "Target"), rows)
    _against_pysam(wide.drop(columns="time").iloc[:, :_COMPARED])


def _against_pysam(kw: pd.DataFrame) -> None:
    """Both start from arrays in memory. Our time includes laying the meters side by side."""
    tariffs = [Tariff(**keys) for keys in tomllib.loads(_SHARED)["tariffs"]]
    monday = int(pd.Timestamp("2018-01-01").timestamp()) // 60
    meters = [Meter(name, Timeline(monday, 15, own.to_numpy()), None) for name, own in kw.items()]
    began = time.perf_counter()
    laid = [batch.metered for batch in batches(meters, "UTC")]
    ours = [
        np.vstack([bill(tariff, window_prices(tariff, each.clock), each).total_eur for each in laid])
        for tariff in tariffs
    ]
    our_s, their_s, worst_eur = time.perf_counter() - began, 0.0, 0.0
    for tariff, own in zip(tariffs, ours, strict=True):
        model = _pysam_model(tariff, window_prices(tariff, laid[0].clock))
        for meter, months in zip(meters, own, strict=True):
            load_kw, began = meter.drawn.values.tolist(), time.perf_counter()
            model.Load.load = load_kw
            model.execute(0)
            their_s += time.perf_counter() - began
            worst_eur = max(worst_eur, np.abs(model.Outputs.year1_monthly_utility_bill_w_sys - months).max())
    row = (
        f"{len(meters)} × {len(tariffs)}",
        f"{our_s:.2f}",
        their_s,
        round(their_s / our_s),
        f"{worst_eur:.0e}",
        "50, a cent",
    )
    print_table(
        ("Meter-years × tariffs", "cpw, seconds", "PySAM, seconds", "Times faster", "Largest difference, €", "Target"),
        [row],
    )


def _pysam_model(tariff: Tariff, price_eur_kwh: np.ndarray) -> object:
    from PySAM import Utilityrate5

    prices, period = np.unique(price_eur_kwh.reshape(365, 24, 4)[:, :, 0], return_inverse=True)
    by_day, dates = pd.DataFrame(period.reshape(365, 24) + 1), pd.date_range("2018-01-01", periods=365)
    schedules = by_day.groupby([dates.day_of_week >= 5, dates.month]).first()
    tops = [*(block.above_kwh for block in tariff.blocks), _NO_LIMIT]
    extras = np.cumsum([0, *(block.extra_eur_kwh for block in tariff.blocks)])
    tiers = list(enumerate(zip(tops, extras, strict=True), 1))
    eur_kw, always = tariff.capacity.eur_kw_month if tariff.capacity else 0, [[1] * 24] * 12
    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": [0.0] * len(price_eur_kwh), "degradation": [0]})
    model.ElectricityRates.assign(
        {
            "en_electricity_rates": 1,
            "rate_escalation": [0],
            "ur_metering_option": 2,
            "ur_monthly_fixed_charge": tariff.fixed_eur_month,
            "ur_ec_sched_weekday": schedules.loc[False].to_numpy().tolist(),
            "ur_ec_sched_weekend": schedules.loc[True].to_numpy().tolist(),
            "ur_ec_tou_mat": [
                [at, tier, top, 0, price + extra, 0]
                for at, price in enumerate(prices, 1)
                for tier, (top, extra) in tiers
            ],
            "ur_dc_enable": int(bool(eur_kw)),
            "ur_dc_flat_mat": [[month, 1, _NO_LIMIT, eur_kw] for month in range(12)],
            "ur_dc_tou_mat": [[1, 1, _NO_LIMIT, 0]],
            "ur_dc_sched_weekday": always,
            "ur_dc_sched_weekend": always,
        }
    )
    return model
