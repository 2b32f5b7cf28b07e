"""Stamps that are a date and the number of its hour, half-hour or quarter-hour."""

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.coded import coded
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.clocks import runs_backwards
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY, Place, Stamps
from stages.core.inputs.readers.time.zones import changes_over
from stages.core.units import Bools, Ints

_A_DAY = np.array([24, 48, 96, 144, 288])


def counted_stamps(dates: Stamps, cells: pd.Series, stream: Ints, zone: str, place: Place, log: Log) -> Stamps:
    """The intervals' starts. On the day of a change, some files count on to 23 or 25; others skip or repeat."""
    codes, labels = (own := coded(cells)).codes, own.values
    digits = labels.str.extract(r"^\D{0,9}([0-9]{1,3})(?:[.,]0|:00(?::00)?|[a-bA-B*h])?$")[0]
    if digits.isna().any():
        at = int(digits.isna().to_numpy()[codes].argmax())
        raise InputError(f'{place(at)}: "{cells.iloc[at][:40]}" is not the number of an hour or period. Correct it')
    numbers, day = digits.astype(int).to_numpy()[codes], dates.minutes // MINUTES_PER_DAY
    first = min(int(numbers.min()), 1)
    numbers = numbers - first
    usual = pd.Series(numbers + 1).groupby(day).max().quantile(0.75)
    a_day = int(_A_DAY[np.abs(_A_DAY - usual).argmin()])
    if (beyond := numbers >= a_day * 25 // 24).any():
        at = int(beyond.argmax())
        raise InputError(f"{place(at)}: {cells.iloc[at]} is beyond a day of {a_day} periods. Correct it")
    log.say(f"{a_day} periods a day, counted from {first}")
    stamps, spills = stamps_of_periods(day, numbers, a_day, stream, zone)
    if spills.any():
        at = int(spills.argmax())
        raise InputError(
            f"{place(at)}: this day has no period {cells.iloc[at]} on the clock of {zone}. Correct it, or set "
            "`timezone` to the file's zone"
        )
    return stamps


def stamps_of_periods(day: Ints, numbers: Ints, a_day: int, stream: Ints, zone: str) -> tuple[Stamps, Bools]:
    """`numbers` count from 0. Also marks those that their day does not have."""
    step = MINUTES_PER_DAY // a_day
    minutes, offsets = day * MINUTES_PER_DAY + numbers * step, np.full(len(day), np.nan)
    for change in changes_over(zone, minutes)[1]:
        rows = np.flatnonzero(day == change.start_minutes // MINUTES_PER_DAY)
        rows = rows[::-1] if len(rows) and runs_backwards(minutes) else rows
        length = a_day + (change.offset_before_minutes - change.offset_after_minutes) // step
        for own in (rows[at] for at in pd.Series(rows).groupby(stream[rows]).indices.values()):
            if numbers[own].max() + 1 == length or (a_day <= numbers[own].max() < length):
                elapsed = numbers[own]
            elif len(own) == length and (step == 60 or change.skips):
                elapsed = numbers[own].argsort(kind="stable").argsort()
            else:
                continue  # the numbers follow the wall clock
            offsets[own] = change.offset_before_minutes + (numbers[own] - elapsed) * step
    return Stamps(minutes, offsets), (numbers >= a_day) & np.isnan(offsets)
