"""A home's cuts for one day type: set them up, train them along paths, and take them out."""

from dataclasses import dataclass

import numpy as np

from stages.core.inputs.lattice import constant_chain
from stages.core.papers.household.homes import DayTypes, Home
from stages.core.papers.household.offer import Offer
from stages.core.papers.household.passes import Day, ValueCuts, pick, set_limits, train
from stages.core.papers.household.stage_problem import new_work
from stages.core.runtime.solver.compiled import compiled_inner
from stages.core.units import Bools, Floats, Ints

_DRAW_COST, _FRUGAL_DRAW_COST = 1e-6, 1e-4  # of a kWh drawn, against one lost
_LEVEL_PREMIUM = 1e-3  # of a draw's tie-breaking cost; less than any real battery loses
_MEMORY_COLUMNS = 200_000  # for one day type
_LEAST_ROOM, _MOST_ROOM = 32, 1024
_FIRST_ROOM, _GROWTH = 16, 1.5


@dataclass(frozen=True)
class Planes:
    """Cuts under a fixed subscription, sorted by period and node."""

    period: Ints  # [cut] from 1: the cut holds at that period's end
    node: Ints  # [cut] from 0; 0 throughout for a home without panels
    plane: Floats  # [cut, intercept and slopes on the state]


class ValueFunction:
    def __init__(self, home: Home, days: DayTypes, day_type: int, offer: Offer, frugal: bool) -> None:
        """Ties go to the least energy now, and to the least reliable level.

        A `frugal` policy also counts the energy that it will draw later. Its cuts then no longer bound lost load.
        """
        draw_cost = _FRUGAL_DRAW_COST if frugal else _DRAW_COST
        sun = days.sun[day_type] if home.pv_kw else constant_chain(home.load_kw.shape[1])
        on, chance = offer.cut_outcomes()
        self.sun, self._offer, self._step_h, self._clock = sun, offer, days.step_h, 0
        self.day = Day(
            net_kwh=home.net_load_kw(day_type, sun) * days.step_h,
            transition=sun.transition,
            on=on,
            chance=chance,
            battery=home.battery(days.step_h),
            draw_cost=draw_cost * (1 + _LEVEL_PREMIUM * np.arange(offer.levels)),
            counted_draw_cost=np.full(offer.levels, draw_cost * frugal),
            credit_levels=offer.levels * offer.has_credits,
        )
        periods, width = sun.pv_per_kw.shape
        self._most_room = int(np.clip(_MEMORY_COLUMNS // (periods * max(width, 10)), _LEAST_ROOM, _MOST_ROOM))
        self.work = new_work(offer.levels, self._most_room)
        filled = np.zeros((periods + 1, width), dtype=np.int64)
        self.cuts = ValueCuts(np.zeros((3 + 2 * offer.levels, 0)), filled, np.zeros(0, dtype=np.int64), 0)

    def _make_room(self, more: int) -> None:
        """Room grows only as it is needed, since cuts that lie close together stay in the processor's cache."""
        planes, filled, last_used, room = self.cuts
        if (needed := min(filled.max() + more, self._most_room)) <= room:
            return
        wider = int(min(max(needed, room * _GROWTH, _FIRST_ROOM), self._most_room))

        def widened(old: np.ndarray) -> np.ndarray:
            new = np.zeros((*old.shape[:-1], filled.size, wider), old.dtype)
            new[..., :room] = old.reshape(*new.shape[:-1], room)
            return new.reshape(*old.shape[:-1], -1)

        self.cuts = ValueCuts(widened(planes), filled, widened(last_used), wider)

    def start(self, kw: Floats) -> tuple[Floats, Floats]:
        """The state at dawn, and each level's limit in kWh a period."""
        return np.concatenate(([0], self._offer.credits_kwh(kw))), self._offer.level_kw(kw) * self._step_h

    def train(self, kw: Floats, nodes: Ints, on: Floats) -> tuple[float, Floats]:
        """Returns a cut under the day's lost kWh: its value at `kw`, and its slope on each option's kW."""
        offer = self._offer
        self._make_room(len(nodes))
        cut = train(self.work, self.day, self.cuts, *self.start(kw), nodes, on, self._clock)
        self._clock += len(nodes)
        return cut[0], cut[2 + offer.level] * offer.duration_h + cut[2 + offer.levels + offer.level] * self._step_h

    def sample(self, paths: int, random: np.random.Generator, evenness: float = 0) -> tuple[Ints, Floats]:
        """Nodes [path, period] and levels on [path, period, level]. `evenness` gives rare cuts more of a chance."""
        draws = random.random((2, paths, self.sun.periods))
        chance = (1 - evenness) * self.day.chance + evenness / len(self.day.chance)
        outcomes = np.searchsorted(np.cumsum(chance)[:-1], draws[1], side="right")
        nodes = np.zeros(outcomes.shape, dtype=np.int64)
        _follow(self.day.transition, draws[0], nodes)
        return nodes, self.day.on[outcomes]

    def planes(self, kw: Floats) -> Planes:
        """The cuts that are not dominated anywhere within the reach of this subscription."""
        cuts, (state, limit_kwh) = self.cuts, self.start(kw)
        set_limits(cuts, limit_kwh)
        reach = np.r_[self.day.battery[0], state[1:] * bool(self.day.credit_levels)]
        keep = np.zeros(cuts.planes.shape[1], dtype=bool)
        if reach.max() > 0:  # else no state changes a cut
            _mark_undominated(cuts.planes, cuts.filled.ravel(), cuts.room, reach, keep, self.work.heights)
        columns = np.flatnonzero(keep)
        period, node = np.divmod(columns // cuts.room, cuts.filled.shape[1])
        return Planes(period, node, cuts.planes[: 1 + len(state), columns].T.copy())

    def adopt(self, planes: Planes) -> None:
        """Start from earlier cuts. They hold for their own subscription alone."""
        place = planes.period * self.cuts.filled.shape[1] + planes.node
        rank = np.arange(len(place)) - np.searchsorted(place, place)
        self._make_room(rank.max(initial=0) + 1)
        cuts = self.cuts
        fits = rank < cuts.room
        columns = (place * cuts.room + rank)[fits]
        cuts.planes[: planes.plane.shape[1], columns] = planes.plane[fits].T
        cuts.planes[-1, columns] = planes.plane[fits, 0]
        cuts.filled.ravel()[:] = np.bincount(place[fits], minlength=cuts.filled.size)


@compiled_inner
def _follow(transition: Floats, draws: Floats, nodes: Ints) -> None:
    for path in range(len(draws)):
        node = 0
        for period in range(draws.shape[1]):
            node = pick(transition[period, node], draws[path, period])
            nodes[path, period] = node


@compiled_inner
def _mark_undominated(planes: Floats, count: Ints, room: int, reach: Floats, keep: Bools, lead: Floats) -> None:
    """A cut goes if another lies above it over the whole box from 0 to `reach`. `lead` is scratch."""
    for place in range(len(count)):
        first, last = place * room, place * room + count[place]
        kept = keep[first:last]
        for cut in range(len(kept)):
            kept[cut] = planes[0, first + cut] > 0
        for cut in range(len(kept)):
            if not kept[cut]:
                continue
            kept[cut], heights = False, planes[0, first:last]
            for other in range(len(kept)):
                lead[other] = heights[cut] - heights[other] if kept[other] else 1.0
            for part in range(len(reach)):
                slopes = planes[1 + part, first:last]
                own, extent = slopes[cut], reach[part]
                for other in range(len(kept)):
                    lead[other] += max(own - slopes[other], 0.0) * extent
            least = 1.0
            for other in range(len(kept)):
                least = min(least, lead[other])
            kept[cut] = least > 1e-12
