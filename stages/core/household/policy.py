"""A home's cuts for one day type: set them up, train them along paths, and take them out."""

from dataclasses import dataclass

import numpy as np

from stages.core.grid.lattice import constant_chain
from stages.core.household.homes import DayTypes, Home
from stages.core.household.offer import Offer
from stages.core.household.passes import Cuts, Day, pick, set_limits, train
from stages.core.solver.compiled import compiled
from stages.core.units import Floats, Ints

_DRAW_COST, _FRUGAL_DRAW_COST = 1e-6, 1e-4  # of a kWh drawn, against one lost
_LEVEL_PREMIUM = 1e-3  # of a draw's tie-breaking cost; less than any real battery loses
_MEMORY_COLUMNS = 200_000  # for one day type
_LEAST_ROOM, MOST_ROOM = 32, 1024


@dataclass(frozen=True)
class Planes:
    """Cuts under a fixed subscription, sorted by period and node."""

    period: Ints  # [cut] from 1: the cut holds at that period's end
    node: Ints  # [cut] from 0; 0 throughout for a home without panels
    plane: Floats  # [cut, intercept and slopes on the state]


class Policy:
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
        room = int(np.clip(_MEMORY_COLUMNS // (periods * max(width, 10)), _LEAST_ROOM, MOST_ROOM))
        columns = (periods + 1) * width * room
        planes = np.zeros((3 + 2 * offer.levels, columns))
        self.cuts = Cuts(
            planes, np.zeros((periods + 1, width), dtype=np.int64), np.zeros(columns, dtype=np.int64), room
        )

    def start(self, kw: Floats) -> tuple[Floats, Floats]:
        """The state at dawn, and each level's limit in kWh a period."""
        return np.r_[0, self._offer.credits_kwh(kw)], self._offer.level_kw(kw) * self._step_h

    def train(self, kw: Floats, nodes: Ints, on: Floats) -> tuple[float, Floats]:
        """Returns a cut under the day's lost kWh: its value at `kw`, and its slope on each option's kW."""
        offer = self._offer
        cut = train(self.day, self.cuts, *self.start(kw), nodes, on, self._clock)
        self._clock += len(nodes)
        return cut[0], cut[2 + offer.level] * offer.duration_h + cut[2 + offer.levels + offer.level] * self._step_h

    def sample(self, paths: int, random: np.random.Generator, evenness: float = 0) -> tuple[Ints, Floats]:
        """Nodes [path, period] and levels on [path, period, level]. `evenness` gives rare cuts more of a chance."""
        draws = random.random((2, paths, self.sun.periods))
        chance = (1 - evenness) * self.day.chance + evenness / len(self.day.chance)
        outcomes = np.searchsorted(np.cumsum(chance)[:-1], draws[1], side="right")
        return _follow(self.day.transition, draws[0]), self.day.on[outcomes]

    def planes(self, kw: Floats) -> Planes:
        """The cuts that are not dominated anywhere within the reach of this subscription."""
        cuts, (state, limit_kwh) = self.cuts, self.start(kw)
        set_limits(cuts, limit_kwh)
        reach = np.r_[self.day.battery[0], state[1:] * bool(self.day.credit_levels)]
        columns = np.flatnonzero(_undominated(cuts.planes, cuts.filled.ravel(), cuts.room, reach))
        period, node = np.divmod(columns // cuts.room, cuts.filled.shape[1])
        return Planes(period, node, cuts.planes[: 1 + len(state), columns].T.copy())

    def adopt(self, planes: Planes) -> None:
        """Start from earlier cuts. They hold for their own subscription alone."""
        cuts = self.cuts
        place = planes.period * cuts.filled.shape[1] + planes.node
        rank = np.arange(len(place)) - np.searchsorted(place, place)
        fits = rank < cuts.room
        columns = (place * cuts.room + rank)[fits]
        cuts.planes[: planes.plane.shape[1], columns] = planes.plane[fits].T
        cuts.planes[-1, columns] = planes.plane[fits, 0]
        cuts.filled.ravel()[:] = np.bincount(place[fits], minlength=cuts.filled.size)


@compiled
def _follow(transition: Floats, draws: Floats) -> Ints:
    nodes = np.zeros(draws.shape, dtype=np.int64)
    for path in range(len(draws)):
        node = 0
        for period in range(draws.shape[1]):
            node = pick(transition[period, node], draws[path, period])
            nodes[path, period] = node
    return nodes


@compiled
def _undominated(planes: Floats, count: Ints, room: int, reach: Floats) -> np.ndarray:
    """A cut goes if another lies above it over the whole box from 0 to `reach`, or if no state changes it."""
    keep = np.zeros(planes.shape[1], dtype=np.bool_)
    for place in range(len(count)):
        columns = range(place * room, place * room + count[place])
        for column in columns:
            keep[column] = planes[0, column] > 0 and reach.max() > 0
        for column in columns:
            for other in columns:
                if keep[column] and keep[other] and other != column:
                    lead = planes[0, column] - planes[0, other]
                    for part in range(len(reach)):
                        lead += max(planes[1 + part, column] - planes[1 + part, other], 0) * reach[part]
                    keep[column] = lead > 1e-12
    return keep
