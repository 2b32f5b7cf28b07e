"""Every meter, tariff and month. Nothing is filled in, moved or left out for being unusual."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.bill.batches import Batch, batches
from stages.bill.flaws import Flaw, flaws_of_readings, flaws_table, flaws_under, warnings_of
from stages.bill.meters import read_meters
from stages.core.errors import InputError
from stages.core.figures import counted
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.timeline import Timeline
from stages.core.inputs.tariff_series import read_price_series, record_warnings
from stages.core.model.tariffs.billing import bill
from stages.core.model.tariffs.rates import Rates, late_changes, rates_of
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables.billing import Charges, Flaws, MonthlyBills, Totals
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import Bools


def run(context: Context) -> None:
    files, tariffs = InputFiles(context), _billable(context)
    meters, series = read_meters(files), read_price_series(files, tells_gaps=False)
    files.problems.raise_any()
    homes_inject = any(meter.injected and np.nansum(meter.injected.values) for meter in meters)
    for warning in record_warnings(tariffs, context.study.currency, homes_inject):
        context.warn(warning)
    billed, flaws, last_days, done = [], list[Flaw](), [], 0
    for batch in batches(meters, context.study.timezone):
        flaws += flaws_of_readings(batch)
        for tariff in tariffs:
            rates, interpolated = _rates(batch, tariff, series)
            billed.append(_months(batch, rates))
            flaws += flaws_under(rates, batch, interpolated)
        last_days.append(batch.metered.clock.day[-1])
        context.executor.progress("meters", done := done + len(batch.meters), len(meters))
    months = pd.DataFrame({name: np.concatenate([own[name] for own in billed]) for name in billed[0]})
    months = months.sort_values("meter", kind="stable")
    context.write(MonthlyBills, months)
    context.write(Totals, _totals(months, [tariff.name for tariff in tariffs]))
    if flaws:
        context.write(Flaws, flaws_table(flaws))
    for warning in (*warnings_of(flaws), *late_changes(tariffs, max(last_days))):
        context.warn(warning)
    context.note(f"Billed {counted(len(meters), 'meter')}, from {months['month'].min()} to {months['month'].max()}")


def _billable(context: Context) -> list[Tariff]:
    tariffs = context.study.tariffs
    if named := some(f'"{tariff.name}"' for tariff in tariffs if tariff.needs_system):
        why = (
            f'{named} cannot be billed without the system, for tightest_days or prices = "system". Give `dates` or a '
            "price series, or run `cpw simulate-rolling --scheme tariffs`"
        )
        if all(tariff.needs_system for tariff in tariffs):
            raise InputError(f"tariffs: {why}")
        context.warn(f"Left out: {why}")
    billable = [tariff for tariff in tariffs if not tariff.needs_system]
    if named := some(f'"{tariff.name}"' for tariff in billable if tariff.tune or tariff.control):
        context.warn(f"Billed as typed, untuned and without control: {named}. `tune` and `control` act in the league")
    return billable


def _rates(batch: Batch, tariff: Tariff, series: dict[str, Timeline]) -> tuple[Rates, Bools]:
    """With the intervals whose price was interpolated."""
    metered, own = batch.metered, {label: series[label] for label, _, _ in tariff.series()}
    rates = rates_of(tariff, metered.clock, {label: each.means_over(*batch.grid) for label, each in own.items()})
    if not own:
        return rates, np.zeros(len(rates.offtake_eur_kwh), dtype=bool)
    is_read = True if metered.is_read is None else metered.is_read.any(axis=0)
    injects = False if metered.injected_kwh is None else metered.injected_kwh.any(axis=0)
    _require_prices(rates, "prices", np.isnan(rates.offtake_eur_kwh) & is_read)
    _require_prices(rates, "injection_prices", np.isnan(rates.injection_eur_kwh) & injects)
    stated = rates_of(
        tariff, metered.clock, {label: _as_read(each).means_over(*batch.grid) for label, each in own.items()}
    )
    interpolated = np.isnan(stated.offtake_eur_kwh) | (np.isnan(stated.injection_eur_kwh) & injects)
    offtake, injection = np.nan_to_num([rates.offtake_eur_kwh, rates.injection_eur_kwh])
    return replace(rates, offtake_eur_kwh=offtake, injection_eur_kwh=injection), interpolated


def _as_read(prices: Timeline) -> Timeline:
    values = prices.values.copy()
    values[[] if prices.filled_at is None else prices.filled_at] = np.nan
    return replace(prices, values=values)


def _require_prices(rates: Rates, key: str, lacking: Bools) -> None:
    if lacking.any():
        source = next(getattr(each.tariff, key) for each in rates.versions if lacking[each.span].any())
        first, last = pd.to_datetime(rates.clock.local_minutes[lacking][[0, -1]], unit="m")
        raise InputError(
            f'{source.files[0]}: the {key} of "{rates.tariff.name}" do not cover the meters. {lacking.sum():,} '
            f"intervals from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} have readings and no price. Add those "
            "prices, or bill meters of the same time"
        )


def _months(batch: Batch, rates: Rates) -> dict[str, np.ndarray]:
    """The columns of its rows."""
    metered = batch.metered
    bills, (meter, month) = bill(rates, metered), np.nonzero(metered.coverage)
    figures = {
        "coverage": metered.coverage,
        "energy_kwh": metered.month_drawn_kwh,
        "injected_kwh": metered.month_injected_kwh,
    }
    figures |= vars(bills) | {"total_eur": bills.total_eur}
    labels = {
        "meter": np.array([each.name for each in batch.meters], dtype=object)[meter],
        "tariff": np.array([rates.tariff.name], dtype=object).repeat(len(meter)),
        "month": metered.clock.months.astype(str).astype(object)[month],
    }
    return labels | {name: values[meter, month] for name, values in figures.items()}


def _totals(months: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    by_meter = months.pivot_table("total_eur", "meter", "tariff", "sum")[names].round(6)
    totals = months.groupby("tariff")[list(Charges.model_fields)].sum().loc[names]
    return totals.assign(cheapest_for=by_meter.idxmin(axis=1).value_counts().reindex(names, fill_value=0)).reset_index()
