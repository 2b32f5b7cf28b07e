"""The one way in which this project compiles a function."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from stages.core.runtime.artifacts.source_hash import module_hash
from stages.core.runtime.solver import compiling, numba_internals
from stages.core.units import Floats

Function = TypeVar("Function", bound=Callable[..., Any])
# These let min and max run on vectors, and change no value. The other flags round differently in fresh and in
# cached code, and training magnifies the last digit, so tables would depend on --jobs.
_EXACT_FASTMATH = {"nnan", "nsz"}


def _tell(module: str) -> None:
    for listener in compiling.listeners if module.startswith("stages.") else ():
        listener()


numba_internals.on_compiling(_tell)


def _options(hints: dict[str, Any]) -> dict[str, Any]:
    options = {"error_model": "numpy", "fastmath": _EXACT_FASTMATH, "nogil": True}
    return options | numba_internals.known_options(hints | {"no_cfunc_wrapper": True})


def compiled(function: Function, **hints: Any) -> Function:
    """Cached beside the source, or in the user's cache for a read-only install, or else not at all.

    `hints` are undocumented options of numba that change no result.
    """
    options, dispatcher = _options(hints), None
    with suppress(RuntimeError):  # no folder can be written to
        dispatcher = njit(function, cache=True, **options)
    stamp = module_hash(Path(function.__code__.co_filename))
    if not (numba_internals.stamp_cache(dispatcher, stamp) and numba_internals.forgive_cache(dispatcher)):
        dispatcher = njit(function, **options)
    numba_internals.ignore_constants(dispatcher)
    return cast(Function, dispatcher)


def compiled_inner(function: Function) -> Function:
    """For a hot function that allocates nothing: its arrays then need no reference counts."""
    return compiled(function, _nrt=False)


def compiled_helper(function: Function, **hints: Any) -> Function:
    """The same, for one that only compiled code calls. Python cannot call it, and it is cached within its callers."""
    options = _options({"_nrt": False, "no_cpython_wrapper": True} | hints)
    linking = numba_internals.only_for_linking() if "no_cpython_wrapper" in options else {}
    dispatcher = njit(function, **options, **linking)
    numba_internals.ignore_constants(dispatcher)
    return cast(Function, dispatcher)


def compiled_inline(function: Function) -> Function:
    """A helper with so many arguments that a call would cost more than its work."""
    return compiled_helper(function, forceinline=True)


def compiled_chain(first: Callable[..., Any], second: Callable[..., Any]) -> Callable[..., Any]:
    """Two inline steps as one, of which each hands a value on."""

    def both(value: Any, *rest: Any) -> Any:
        return second(first(value, *rest), *rest)

    return compiled_inline(both)


@compiled_inner
def copy_into(target: Floats, source: Floats) -> None:
    """For vectors. `target[:] = source` takes seconds to compile."""
    for at in range(len(target)):
        target[at] = source[at]
