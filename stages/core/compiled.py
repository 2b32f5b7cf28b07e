"""The one way in which this project compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from stages.core.units import Floats

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Cached beside the source, or in the user's cache for a read-only install, or else not at all."""
    try:
        return cast(Function, njit(function, cache=True, error_model="numpy", **options))
    except RuntimeError:
        return cast(Function, njit(function, error_model="numpy", **options))


def compiled_inner(function: Function) -> Function:
    """For a hot function that allocates nothing: its arrays then need no reference counts."""
    return compiled(function, _nrt=False, fastmath={"contract", "reassoc", "nsz", "nnan"})


@compiled_inner
def copy_into(target: Floats, source: Floats) -> None:
    """For vectors. `target[:] = source` takes seconds to compile."""
    for at in range(len(target)):
        target[at] = source[at]
