"""Who wants to hear that a kernel is being compiled. Apart from `compiled`, so that asking does not load numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

listeners: list[Callable[[], None]] = []


@contextmanager
def telling(listener: Callable[[], None]) -> Iterator[None]:
    listeners.append(listener)
    try:
        yield
    finally:
        listeners.remove(listener)
