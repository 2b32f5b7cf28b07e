"""Where readings or prices are not whole, by meter and month, and the warnings that say so."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from stages.bill.batches import Batch
from stages.bill.meters import BilledMeter, laid_on
from stages.core.inputs.readers.log import some
from stages.core.model.tariffs.rates import Rates
from stages.core.units import Bools, Floats

_WHOLE_MONTH = 1 - 1e-9
_NAMED_METERS = 5
_WARNINGS = {
    "partial": "Months that are covered only in part pay that share of the monthly charges",
    "missing": "Months with no reading of offtake have no bill, and are in no mean of peaks",
    "zeros": "Days of zeros before a home joined, or after it left, are not billed",
    "outage": "A register was not read for a while. Its whole rise is billed, spread evenly, and makes no peak",
    "injection gap": "Injection has gaps where offtake has none, and only what was read is paid for",
    "coarse": '"{tariff}" charges peaks of {detail} minutes, which the coarser readings of {meters} understate',
    "interpolated prices": 'Missing prices of "{tariff}" were interpolated',
}


class Flaw(NamedTuple):
    meter: str
    month: np.datetime64
    flaw: str
    tariff: str | None = None
    detail: str = ""


def flaws_of_readings(batch: Batch) -> Iterator[Flaw]:
    metered, clock = batch.metered, batch.metered.clock
    are_whole = metered.coverage.min(axis=1) >= _WHOLE_MONTH
    for row, meter in enumerate(batch.meters):
        if are_whole[row] and not (meter.unbilled or meter.outages or meter.injected):
            continue
        coverage = metered.coverage[row]
        for at in np.flatnonzero((coverage > 0) & (coverage < _WHOLE_MONTH)):
            yield Flaw(meter.name, clock.months[at], "partial", detail=f"{min(coverage[at], 0.999):.1%}")
        billed = np.flatnonzero(coverage)
        found = {
            "missing": clock.months[billed[0] : billed[-1]][coverage[billed[0] : billed[-1]] == 0],
            "zeros": _months_of(meter.unbilled, clock.zone),
            "outage": _months_of(meter.outages, clock.zone),
            "injection gap": clock.months[_lacks_injection(batch, row)],
        }
        yield from (Flaw(meter.name, month, flaw) for flaw, months in found.items() for month in months)


def _lacks_injection(batch: Batch, row: int) -> Bools:
    """[month]"""
    metered, injected = batch.metered, batch.meters[row].injected
    if not injected or not np.nansum(injected.values):
        return np.zeros(len(metered.clock.months), dtype=bool)
    if injected.span() == batch.meters[row].drawn.span() and not np.isnan(injected.values).any():
        return np.zeros(len(metered.clock.months), dtype=bool)
    gaps = np.isnan(injected.means_over(*batch.grid))
    return metered.clock.by_month(gaps if metered.is_read is None else gaps & metered.is_read[row]) > 0


def _months_of(spans: Sequence[tuple[int, int]], zone: str) -> np.ndarray:
    if not spans:
        return np.array([], dtype="datetime64[M]")
    utc = pd.to_datetime((np.array(spans) - [0, 1]).ravel(), unit="m", utc=True)
    ends = utc.tz_convert(zone).tz_localize(None).to_numpy().astype("datetime64[M]").reshape(-1, 2)
    return np.unique(np.concatenate([np.arange(first, last + 1) for first, last in np.unique(ends, axis=0)]))


def flaws_under(rates: Rates, batch: Batch, interpolated: Bools) -> Iterator[Flaw]:
    """`interpolated` is [interval]."""
    metered, clock, name = batch.metered, batch.metered.clock, rates.tariff.name
    minutes = np.full(len(clock.local_minutes), np.inf)  # the shortest over which a peak is taken
    for version in rates.versions:
        for rate in version.capacities:
            own = np.where(rate.gauge.weight > 0, rate.charges[0].minutes, np.inf)
            minutes[version.span] = np.minimum(minutes, own)[version.span]
    shortest, any_interpolated = minutes.min(), interpolated.any()
    for row, meter in enumerate(batch.meters):
        marked = {}
        if np.isfinite(shortest) and (meter.reading_minutes or clock.step_minutes > shortest):
            marked["coarse", f"{shortest:g}"] = _reading_minutes(batch, meter) > minutes
        if any_interpolated:
            marked["interpolated prices", ""] = interpolated
        for (flaw, detail), marks in marked.items():
            months = clock.months[
                clock.by_month(marks if metered.is_read is None else marks & metered.is_read[row]) > 0
            ]
            yield from (Flaw(meter.name, month, flaw, name, detail) for month in months)


def _reading_minutes(batch: Batch, meter: BilledMeter) -> Floats | int:
    return laid_on(meter.reading_minutes, *batch.grid) if meter.reading_minutes else meter.drawn.step_minutes


def flaws_table(flaws: Sequence[Flaw]) -> pd.DataFrame:
    rows = sorted((each.meter, str(each.month), each.flaw, each.tariff or "") for each in flaws)
    return pd.DataFrame([(*row[:3], row[3] or None) for row in rows], columns=["meter", "month", "flaw", "tariff"])


def warnings_of(flaws: Sequence[Flaw]) -> Iterator[str]:
    """One for each kind of flaw, and for each tariff that it concerns."""
    kinds: dict[tuple[str, str | None], dict[str, list[Flaw]]] = {}
    for flaw in sorted(flaws, key=lambda each: (list(_WARNINGS).index(each.flaw), each.meter)):
        kinds.setdefault((flaw.flaw, flaw.tariff), {}).setdefault(flaw.meter, []).append(flaw)
    for (kind, tariff), by_meter in kinds.items():
        named = [f"{meter} in {_listed(own)}" for meter, own in list(by_meter.items())[:_NAMED_METERS]]
        if len(by_meter) > _NAMED_METERS:
            named.append(f"and {len(by_meter) - _NAMED_METERS:,} more meters, which `cpw show flaws` lists")
        first = next(iter(by_meter.values()))[0]
        meters = first.meter if len(by_meter) == 1 else f"{len(by_meter):,} meters"
        yield f"{_WARNINGS[kind].format(tariff=tariff, detail=first.detail, meters=meters)}: {'; '.join(named)}"


def _listed(flaws: list[Flaw]) -> str:
    """One meter's months. More than three in a row are a range."""
    if flaws[0].flaw == "partial":
        return some(f"{each.month} ({each.detail})" for each in flaws)
    texts = []
    for _, run in groupby(enumerate(flaws), lambda pair: pair[1].month - pair[0]):
        months = [str(flaw.month) for _, flaw in run]
        texts += [f"{months[0]} to {months[-1]}"] if len(months) > 3 else months
    return some(texts)
