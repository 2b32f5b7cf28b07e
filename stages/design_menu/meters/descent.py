"""A local search for costs that are dear to evaluate."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Point = TypeVar("Point")
_WORTH_MOVING = 2e-5


def descend(point: Point, cost: Callable[[Point], float], neighbours: Callable[[Point], Iterable[Point]]) -> Point:
    """Repeats a move while it pays, then tries the next, until none does."""
    known: dict[str, float] = {}

    def cost_of(at: Point) -> float:
        if (name := repr(at)) not in known:
            known[name] = cost(at)
        return known[name]

    move = failed = 0
    while failed < len(near := list(neighbours(point))):
        trial = near[move % len(near)]
        if cost_of(trial) < cost_of(point) - _WORTH_MOVING * abs(cost_of(point)):
            point, failed = trial, 0
        else:
            move, failed = move + 1, failed + 1
    return point
