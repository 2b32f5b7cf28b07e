"""Injection that offsets offtake. What is left of each is billed as if it had been metered so."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from stages.core.model.tariffs.clock import Clock, run_of
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.rates import Rates
from stages.core.units import Floats, Ints

_WEEK_HOURS = 168


def netted(rates: Rates, metered: Metered) -> Metered:
    spans = list(netting_spans(rates))
    if not spans or metered.injected_kwh is None or not metered.injected_kwh.any():
        return metered
    drawn_kwh, injected_kwh = metered.drawn_kwh.copy(), metered.injected_kwh.copy()
    for netting, span in spans:
        clock, drawn, injected = rates.clock.part(span), drawn_kwh[:, span], injected_kwh[:, span]
        if netting == "rollover":
            cell, billed, paid = _rolled_over(clock, rates.offtake_eur_kwh[span], drawn, injected)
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


def _rolled_over(clock: Clock, price: Floats, drawn: Floats, injected: Floats) -> tuple[Ints, Floats, Floats]:
    """Each interval's cell, a price in a month, and [meter, cell] the shares of offtake billed and of injection paid.

    A cell's excess goes to the next month's price of most of its hours. What the year leaves is paid where it arose.
    """
    cell, hour = np.empty(len(price), dtype=np.int64), clock.local_minutes // 60 % _WEEK_HOURS
    billed, paid, count = [], [], 0
    edges = [*clock.month_starts, len(price)]
    for first, end in pairwise([*clock.year_starts, len(clock.months)]):
        credit_kwh, credit_hours = np.zeros((len(drawn), 1)), np.zeros((1, _WEEK_HOURS))
        excess, injected_sums = [], []
        for own in (slice(*edges[month : month + 2]) for month in range(first, end)):
            prices, band = np.unique(price[own].round(9), return_inverse=True)
            members = np.eye(len(prices))[band]  # [interval, band]
            hours = np.bincount(band * _WEEK_HOURS + hour[own], None, len(prices) * _WEEK_HOURS).reshape(
                len(prices), -1
            )
            drawn_sum, injected_sum = drawn[:, own] @ members, injected[:, own] @ members
            carried_kwh = credit_kwh @ np.eye(len(prices))[(credit_hours @ hours.T).argmax(axis=1)]
            net_kwh = drawn_sum - injected_sum - carried_kwh
            credit_kwh, credit_hours = (-net_kwh).clip(min=0), hours.astype(float)
            cell[own], count = count + band, count + len(prices)
            billed.append(_share(net_kwh, drawn_sum))
            excess.append((injected_sum - drawn_sum).clip(min=0))
            injected_sums.append(injected_sum)
        unspent = _share(credit_kwh.sum(axis=1), np.hstack(excess).sum(axis=1))
        paid.append(_share(np.hstack(excess) * unspent[:, None], np.hstack(injected_sums)))
    return cell, np.hstack(billed), np.hstack(paid)
