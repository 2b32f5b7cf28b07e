"""A local search for costs that are dear to evaluate."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Point = TypeVar("Point")
_WORTH_MOVING = 2e-5


def descend(
    point: Point, cost: Callable[[Point], float], neighbours: Callable[[Point], Iterable[Point]], threads: int
) -> Point:
    """Repeats a move while it pays, then tries the next, until none does.

    Threads only work ahead on the next moves, so their number changes nothing. They share the laid-out homes, which
    would take a worker as long to receive as to replay.
    """
    known: dict[str, float] = {}
    move = failed = 0
    with ThreadPoolExecutor(threads) as pool:
        while failed < len(near := list(neighbours(point))):
            trial, *later = (near[(move + ahead) % len(near)] for ahead in range(len(near) - failed))
            if repr(trial) not in known:
                unknown = {repr(each): each for each in (point, trial, *later) if repr(each) not in known}
                names = list(unknown)[: max(threads, 2 - (repr(point) in known))]
                known |= zip(names, pool.map(cost, map(unknown.__getitem__, names)), strict=True)
            if known[repr(trial)] < known[repr(point)] - _WORTH_MOVING * abs(known[repr(point)]):
                point, failed = trial, 0
            else:
                move, failed = move + 1, failed + 1
    return point
