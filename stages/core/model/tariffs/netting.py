"""Injection that offsets offtake. What is left of each is billed as if it had been metered so."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from stages.core.model.tariffs.clock import Clock, run_of
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.rates import Rates
from stages.core.model.tariffs.windows import Calendar
from stages.core.units import Floats, Ints

_WEEK_HOURS = 168
_HANDOVER_HOURS = [0, 5, 11, 17]  # of a weekday, by which the System Advisor Model pairs two months' periods


class _Bands(NamedTuple):
    """The times of one month that are netted together."""

    of_interval: Ints
    takes: Floats  # [the last month's band, band] 1 where it takes that one's excess


def netted(rates: Rates, metered: Metered) -> Metered:
    spans = list(netting_spans(rates))
    if not spans or metered.injected_kwh is None or not metered.injected_kwh.any():
        return metered
    drawn_kwh, injected_kwh = metered.drawn_kwh.copy(), metered.injected_kwh.copy()
    for netting, span in spans:
        clock, drawn, injected = rates.clock.part(span), drawn_kwh[:, span], injected_kwh[:, span]
        if netting == "rollover":
            cell, billed, paid = _rolled_over(clock, _bands(rates, span), drawn, injected)
        else:
            starts = period_starts(netting, clock)
            drawn_sum, injected_sum = (np.add.reduceat(each, starts, axis=1) for each in (drawn, injected))
            cell, net_kwh = run_of(starts, drawn.shape[1]), drawn_sum - injected_sum
            billed, paid = _share(net_kwh, drawn_sum), _share(-net_kwh, injected_sum)
        drawn *= billed.take(cell, axis=1)
        injected *= paid.take(cell, axis=1)
    return replace(metered, drawn_kwh=drawn_kwh, injected_kwh=injected_kwh)


def netting_spans(rates: Rates) -> Iterator[tuple[str, slice]]:
    """A change of rule settles the netting so far. A change of price does not."""
    for netting, alike in groupby(rates.versions, lambda version: version.tariff.netting):
        if netting != "none":
            versions = list(alike)
            yield netting, slice(versions[0].span.start, versions[-1].span.stop)


def period_starts(netting: str, clock: Clock) -> Ints:
    if netting == "hour":
        return clock.starts_of_spans(60)
    return clock.month_starts[clock.year_starts] if netting == "year" else clock.month_starts


def _share(part: Floats, whole: Floats) -> Floats:
    return part.clip(min=0) / np.where(whole > 0, whole, 1)


def _bands(rates: Rates, span: slice) -> Iterator[_Bands]:
    clock = rates.clock.part(span)
    months = [slice(*edges) for edges in pairwise([*clock.month_starts, len(clock.local_minutes)])]
    if any(each.tariff.has_periods for each in rates.versions if span.start <= each.span.start < span.stop):
        return _by_period(rates, span, months)
    return _by_price(rates.offtake_eur_kwh[span], clock, months)


def _by_price(price: Floats, clock: Clock, months: list[slice]) -> Iterator[_Bands]:
    """An excess goes to the next month's price of most of its hours."""
    hour, last_hours = clock.local_minutes // 60 % _WEEK_HOURS, np.zeros((1, _WEEK_HOURS))
    for own in months:
        prices, band = np.unique(price[own].round(9), return_inverse=True)
        hours = np.bincount(band * _WEEK_HOURS + hour[own], None, len(prices) * _WEEK_HOURS).reshape(len(prices), -1)
        yield _Bands(band, np.eye(len(prices))[(last_hours @ hours.T).argmax(axis=1)])
        last_hours = hours.astype(float)


def _by_period(rates: Rates, span: slice, months: list[slice]) -> Iterator[_Bands]:
    """An excess goes to the next month's period at the first of its hours of handover. With no such hour, it lapses."""
    clock, numbers = rates.clock, dict[str, int]()
    mondays = np.busday_offset(clock.months.astype("datetime64[D]"), 0, "forward", "Mon")
    weekdays = Clock.of_days(pd.DatetimeIndex(mondays), 24)
    period, anchors = np.zeros(len(clock.local_minutes), np.int64), np.zeros((len(mondays), 24), np.int64)
    for version in rates.versions:
        windows, in_force = version.tariff.windows, np.unique(clock.month_of[version.span])
        values = [
            None if each.period is None else numbers.setdefault(each.period, len(numbers) + 1) for each in windows
        ]
        own, usual = (Calendar(each, version.tariff).by_tick(windows, values, 0)[:, 0] for each in (clock, weekdays))
        period[version.span], anchors[in_force] = own[version.span], usual.reshape(-1, 24)[in_force]
    anchors = anchors[clock.month_of[span.start] :, _HANDOVER_HOURS]
    for at, month in enumerate(months):
        takes = np.zeros((len(numbers) + 1, len(numbers) + 1))
        givers, first = np.unique(anchors[at - 1], return_index=True)
        takes[givers, anchors[at, first]] = 1
        yield _Bands(period[span][month], takes)


def _rolled_over(clock: Clock, bands: Iterator[_Bands], drawn: Floats, injected: Floats) -> tuple[Ints, Floats, Floats]:
    """Each interval's cell, a band in a month, and [meter, cell] the shares of offtake billed and of injection paid.

    What the year leaves is paid where it arose.
    """
    cell, billed, paid, count = np.empty(drawn.shape[1], dtype=np.int64), [], [], 0
    edges = [*clock.month_starts, len(cell)]
    for first, end in pairwise([*clock.year_starts, len(clock.months)]):
        credit_kwh, excess, injected_sums = np.zeros((len(drawn), 1)), [], []
        for month in range(first, end):
            own, (band, takes) = slice(*edges[month : month + 2]), next(bands)
            members = np.eye(takes.shape[1])[band]  # [interval, band]
            drawn_sum, injected_sum = drawn[:, own] @ members, injected[:, own] @ members
            net_kwh = drawn_sum - injected_sum - (credit_kwh @ takes if month > first else 0)
            credit_kwh = (-net_kwh).clip(min=0)
            cell[own], count = count + band, count + takes.shape[1]
            billed.append(_share(net_kwh, drawn_sum))
            excess.append((injected_sum - drawn_sum).clip(min=0))
            injected_sums.append(injected_sum)
        unspent = _share(credit_kwh.sum(axis=1), np.hstack(excess).sum(axis=1))
        paid.append(_share(np.hstack(excess) * unspent[:, None], np.hstack(injected_sums)))
    return cell, np.hstack(billed), np.hstack(paid)
