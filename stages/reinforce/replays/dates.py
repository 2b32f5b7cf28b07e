"""Find the year in which something first happens, with few replays. What has happened is taken to go on."""

from collections.abc import Callable, Iterable, Sequence

Happens = Callable[[int], bool]


def first_year(happens: Happens, listed: Sequence[int]) -> int:
    """The listed years are tried in turn, and the gap before the first that has it is halved.

    The year after the horizon stands for never.
    """
    before = listed[0] - 1
    for year in listed:
        if happens(year):
            return _halving(happens, before, year)
        before = year
    return before + 1


def widest_range(others: Iterable[Happens], own_year: int, years: range) -> tuple[int, int]:
    """The earliest and the latest first year, over one that is known and others.

    Most of the others lie within the range so far, which two trials show.
    """
    earliest = latest = own_year
    for happens in others:
        if earliest > years.start and happens(earliest - 1):
            earliest = _outward(happens, earliest - 1, -1, years)
        elif latest < years.stop and not happens(latest):
            latest = _outward(happens, latest, 1, years)
    return earliest, latest


def _outward(happens: Happens, year: int, step: int, years: range) -> int:
    """In growing steps: back from a year that has it, or on from one that has not."""
    is_back = step < 0
    while (beyond := min(max(year + step, years.start - 1), years.stop)) in years and happens(beyond) == is_back:
        year, step = beyond, 2 * step
    return _halving(happens, min(year, beyond), max(year, beyond))


def _halving(happens: Happens, without: int, with_it: int) -> int:
    while with_it - without > 1:
        middle = (without + with_it) // 2
        without, with_it = (without, middle) if happens(middle) else (middle, with_it)
    return with_it
