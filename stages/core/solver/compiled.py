"""The one way in which this project compiles a function."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.core.types.misc import unliteral

from stages.core.artifacts.source_hash import module_hash
from stages.core.solver import compiling
from stages.core.units import Floats

Function = TypeVar("Function", bound=Callable[..., Any])
# These let min and max run on vectors, and change no value. The other flags round differently in fresh and in
# cached code, and training magnifies the last digit, so tables would depend on --jobs.
_EXACT_FASTMATH = {"nnan", "nsz"}


class _Teller(event.Listener):
    """numba sends this event only for what its cache lacks."""

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("stages."):
            for listener in compiling.listeners:
                listener()

    def on_end(self, ended: event.Event) -> None: ...


event.register("numba:compile", _Teller())


def compiled(function: Function, **options: Any) -> Function:
    """Cached beside the source, or in the user's cache for a read-only install, or else not at all."""
    options |= {"error_model": "numpy", "fastmath": _EXACT_FASTMATH, "nogil": True, "no_cfunc_wrapper": True}
    try:
        dispatcher = njit(function, cache=True, **options)
    except RuntimeError:
        dispatcher = njit(function, **options)
    # numba watches only the date and size of the function's own file, and not what it calls or the constants it takes.
    if index := getattr(getattr(dispatcher, "_cache", None), "_cache_file", None):
        index._source_stamp = module_hash(Path(function.__code__.co_filename))
    # numba would compile it once more for every caller whose argument begins as a constant, such as a count at 0.
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return cast(Function, dispatcher)


def compiled_inner(function: Function) -> Function:
    """For a hot function that allocates nothing: its arrays then need no reference counts."""
    return compiled(function, _nrt=False)


def compiled_inline(function: Function) -> Function:
    """The same, for one with so many arguments that a call would cost more than its work. Python cannot call it."""
    return compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


@compiled_inner
def copy_into(target: Floats, source: Floats) -> None:
    """For vectors. `target[:] = source` takes seconds to compile."""
    for at in range(len(target)):
        target[at] = source[at]
