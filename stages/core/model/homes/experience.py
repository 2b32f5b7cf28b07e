"""The cuts that each street has lived through, and what its homes have learnt from them.

Time runs from the start of the warm-up, so the slot `at` lies at `at + warm_up`.
"""

from typing import NamedTuple

import numpy as np

from stages.core.constants import REMEMBERED_DAYS, WARM_UP_DAYS
from stages.core.model.homes.inputs import DayAhead, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_helper, compiled_inner
from stages.core.units import Floats, Ints

HELD, HELD_ON = range(2)
_ROUNDING = 1e-9


class Cuts(NamedTuple):
    warm_up: int  # slots
    remembered_days: int
    levels_off: Floats  # [street, time]
    slots_to_cut: Ints  # [street, time] until the next. Only a replay of given cuts has it, and no home sees it
    surprise: Floats  # [street, time] the levels off where they were more than was announced, and else 0
    chance: Floats  # [street, time, level] how often a surprise took that level off at this time on earlier days
    spells: Floats  # [street, time, 2] on those days, the slots that were held, and those that followed a held one

    @classmethod
    def to_come(cls, inputs: ReplayInputs, streets: int) -> "Cuts":
        """For clearing to fill in, slot by slot."""
        day_ahead, levels = inputs.day_ahead, inputs.contracts.limit_kw.shape[1] - 1
        warm_up = min(WARM_UP_DAYS * day_ahead.periods, len(day_ahead.sun))
        times = warm_up + len(day_ahead.sun)
        return cls(
            warm_up,
            REMEMBERED_DAYS,
            np.zeros((streets, times)),
            np.zeros((streets, times), dtype=np.int64),
            np.zeros((streets, times)),
            np.zeros((streets, times + day_ahead.periods, levels)),
            np.zeros((streets, times + 1, 2)),
        )

    @classmethod
    def given(cls, inputs: ReplayInputs, levels_off: Floats, warm_up_off: Floats | None = None) -> "Cuts":
        """Both are [street, slot]. Unless they are given, the warm-up has the cuts of the horizon's last days."""
        cuts = cls.to_come(inputs, len(levels_off))
        cuts.levels_off[:, : cuts.warm_up] = levels_off[:, -cuts.warm_up :] if warm_up_off is None else warm_up_off
        cuts.levels_off[:, cuts.warm_up :] = levels_off
        _live_through(cuts, inputs.day_ahead)
        return cuts


@compiled_inner
def _live_through(cuts: Cuts, day_ahead: DayAhead) -> None:
    streets, times = cuts.levels_off.shape
    for street in range(streets):
        until = times
        for time in range(times):
            remember(cuts, day_ahead, street, time - cuts.warm_up, cuts.levels_off[street, time])
            until = 0 if cuts.levels_off[street, times - 1 - time] > 0 else until + 1
            cuts.slots_to_cut[street, times - 1 - time] = until


@compiled_helper
def remember(cuts: Cuts, day_ahead: DayAhead, street: int, at: int, levels_off: float) -> None:
    """Adds a slot that has just passed to the street's memory, and drops the one that is now too old."""
    time, periods = at + cuts.warm_up, day_ahead.periods
    surprise = levels_off if levels_off > day_ahead.announced[at] + _ROUNDING else 0.0
    cuts.levels_off[street, time], cuts.surprise[street, time] = levels_off, surprise
    if surprise == 0 and cuts.spells[street, time, HELD] == 0:
        return
    oldest, days = time - cuts.remembered_days * periods, time // periods
    forgotten = cuts.surprise[street, oldest] if oldest >= 0 else 0.0
    for level in range(cuts.chance.shape[2]):
        total = cuts.chance[street, time, level] * min(days, cuts.remembered_days)
        total += min(max(surprise - level, 0.0), 1.0) - min(max(forgotten - level, 0.0), 1.0)
        cuts.chance[street, time + periods, level] = (
            total / min(days + 1, cuts.remembered_days) if total > _ROUNDING else 0
        )
    held = cuts.spells[street, time, HELD] + min(surprise, 1.0) - min(forgotten, 1.0)
    held_on = cuts.spells[street, time, HELD_ON]
    if time > 0:
        held_on += min(surprise, 1.0) * min(cuts.surprise[street, time - 1], 1.0)
    if oldest >= 0:
        held_on -= min(forgotten, 1.0) * min(cuts.surprise[street, oldest + 1], 1.0)
    if held > _ROUNDING:
        cuts.spells[street, time + 1, HELD], cuts.spells[street, time + 1, HELD_ON] = held, max(held_on, 0.0)
