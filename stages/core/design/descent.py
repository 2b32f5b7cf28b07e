"""A local search for costs that are dear to evaluate."""

from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Point = TypeVar("Point", bound=Hashable)
_WORTH_MOVING = 2e-5


def descend(
    point: Point, cost: Callable[[Point], float], neighbours: Callable[[Point], Iterable[Point]], threads: int
) -> Point:
    """Repeats a move while it pays, then tries the next, until none does.

    Threads only work ahead on the next moves, so their number changes nothing. They share the laid-out homes, which
    would take a worker as long to receive as to replay.
    """
    known: dict[Point, float] = {}
    move = failed = 0
    with ThreadPoolExecutor(threads) as pool:
        while failed < len(near := list(neighbours(point))):
            trial, *later = (near[(move + ahead) % len(near)] for ahead in range(len(near) - failed))
            if trial not in known:
                unknown = [each for each in dict.fromkeys((point, trial, *later)) if each not in known]
                unknown = unknown[: max(threads, 2 - (point in known))]
                known |= zip(unknown, pool.map(cost, unknown), strict=True)
            if known[trial] < known[point] - _WORTH_MOVING * abs(known[point]):
                point, failed = trial, 0
            else:
                move, failed = move + 1, failed + 1
    return point
