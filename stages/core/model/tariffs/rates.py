"""A tariff laid on a clock: all that a bill needs and that no reading changes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from stages.core.model.tariffs.capacity import CapacityRate, capacity_rates
from stages.core.model.tariffs.charges import BlockRate, block_rates
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.windows import Calendar
from stages.core.study.tariffs.parts import PriceFiles
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import Floats


@dataclass(frozen=True)
class Version:
    """A tariff between two of its changes."""

    tariff: Tariff
    span: slice  # of the clock's intervals
    interval_share: Floats  # [month] of the month's charges, that each interval in the span bears
    blocks: list[BlockRate]
    capacities: list[CapacityRate]
    injection_blocks: list[BlockRate]


@dataclass(frozen=True)
class Rates:
    tariff: Tariff
    clock: Clock
    offtake_eur_kwh: Floats  # [interval]
    injection_eur_kwh: Floats  # [interval]
    versions: list[Version]  # those in force on the clock

    def shares(self, metered: Metered) -> list[Floats]:
        """[version][meter, month] the share of its monthly charges that is paid."""
        if not self.tariff.changes:
            return [metered.coverage]
        return [(metered.count_read(each.span) * each.interval_share).clip(max=1) for each in self.versions]


def rates_of(
    tariff: Tariff,
    clock: Clock,
    series: Mapping[str, Floats] | None = None,
    residual_mw: Floats | None = None,
    system_eur_kwh: Floats | None = None,
) -> Rates:
    """Arrays are by interval. The last two are needed by `tightest_days` and by `"system"` prices."""
    by_source = {id(source): (series or {})[label] for label, _, source in tariff.series()}
    offtake, injection = np.empty((2, len(clock.local_minutes)))
    versions = []
    for own, span, interval_share in in_force(tariff, clock):
        calendar = Calendar(clock, own, residual_mw)
        for prices, name, source in (
            (offtake, "energy_eur_kwh", own.prices),
            (injection, "injection_eur_kwh", own.injection_prices),
        ):
            values = [getattr(window, name) for window in own.windows]
            prices[span] = calendar.by_interval(own.windows, values, getattr(own, name))[span]
            if isinstance(source, PriceFiles):
                prices[span] += source.factor * by_source[id(source)][span]
            elif source == "system":
                if system_eur_kwh is None:
                    raise ValueError(f'"{tariff.name}" needs the system\'s prices')
                prices[span] += system_eur_kwh[span]
        blocks, capacities = block_rates(own.blocks, calendar), capacity_rates(own.capacities, calendar)
        versions.append(
            Version(own, span, interval_share, blocks, capacities, block_rates(own.injection_blocks, calendar))
        )
    return Rates(tariff, clock, offtake, injection, versions)


def in_force(tariff: Tariff, clock: Clock) -> list[tuple[Tariff, slice, Floats]]:
    """Each version that has intervals on the clock, with its span and its `interval_share`."""
    if not tariff.changes:
        return [(tariff, slice(0, len(clock.local_minutes)), 1 / clock.month_intervals)]
    versions, found = tariff.versions, []
    edges = np.array([*(start or date.min for start, _ in versions), date.max], dtype="datetime64[D]")
    firsts = np.searchsorted(clock.day, edges)
    month_edges = [months.astype("datetime64[D]") for months in (clock.months, clock.months + 1)]
    for at, (_, version) in enumerate(versions):
        if firsts[at] < firsts[at + 1]:
            first, end = (np.clip(edge, *month_edges) for edge in edges[at : at + 2])
            day_share = (end - first).astype(np.int64) / clock.month_days
            interval_share = day_share / clock.intervals_between(first, end).clip(min=1)
            found.append((version, slice(firsts[at], firsts[at + 1]), interval_share))
    return found


def late_changes(tariffs: Iterable[Tariff], last_day: np.datetime64) -> Iterator[str]:
    """Warnings of the changes that come after the last day billed."""
    for tariff in tariffs:
        if late := [str(change.start) for change in tariff.changes if np.datetime64(change.start) > last_day]:
            yield f'The changes of "{tariff.name}" from {", ".join(late)} have no effect, as the days end on {last_day}'
