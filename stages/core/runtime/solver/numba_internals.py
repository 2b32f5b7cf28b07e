"""All that this project asks of numba beyond its documented interface.

Each function first checks that numba still has the part it needs. Without it, only speed is lost.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any


def _find(module: str, name: str) -> Any:
    try:
        return getattr(import_module(module), name, None)
    except ImportError:
        return None


def known_options(options: dict[str, Any]) -> dict[str, Any]:
    """Those of these undocumented options that numba takes. It would refuse another only at the first call."""
    accepted = _find("numba.core.cpu", "CPUTargetOptions")
    return {name: value for name, value in options.items() if hasattr(accepted, name)}


def stamp_cache(dispatcher: Any, stamp: str) -> bool:
    """Have the cache hold only code with this stamp. False if it cannot, and so must not be used.

    numba watches only the function's own file, and not what it calls or the constants that it takes.
    """
    index: Any = getattr(getattr(dispatcher, "_cache", None), "_cache_file", None)
    if not hasattr(index, "_source_stamp"):
        return False
    with suppress(AttributeError):
        index._source_stamp = stamp
    return bool(index._source_stamp == stamp)


def forgive_cache(dispatcher: Any) -> bool:
    """Have a cache that cannot be read or written count as empty. False if it cannot, and so must not be used.

    numba unpickles an index, with its argument types, before it looks at the stamp. After an upgrade those types may
    be gone.
    """
    cache = getattr(dispatcher, "_cache", None)
    steps: list[tuple[Any, str, Callable[[], Any]]] = [
        (getattr(cache, "_cache_file", None), "_load_index", dict),
        (cache, "load_overload", lambda: None),
        (cache, "save_overload", lambda: None),
    ]
    if not all(hasattr(owner, name) for owner, name, _ in steps):
        return False
    for owner, name, instead in steps:
        setattr(owner, name, partial(_or_else, getattr(owner, name), instead))
    return True


def _or_else(step: Callable[..., Any], instead: Callable[[], Any], *given: Any) -> Any:
    try:
        return step(*given)
    except Exception:  # Unpickling can raise anything.
        return instead()


def ignore_constants(dispatcher: Any) -> None:
    """numba would compile it once more for every caller whose argument begins as a constant, such as a count at 0."""
    template, unliteral = getattr(dispatcher, "get_call_template", None), _find("numba.core.types", "unliteral")
    if template is None or unliteral is None:
        return

    def without_constants(*given: Any, **named: Any) -> Any:
        if given and isinstance(given[0], tuple | list):
            given = (tuple(map(unliteral, given[0])), *given[1:])
        return template(*given, **named)

    with suppress(AttributeError):
        dispatcher.get_call_template = without_constants


def on_compiling(tell: Callable[[str], None]) -> None:
    """Calls `tell` with the module of each function that the cache lacks."""

    def on_start(_: object, started: Any) -> None:
        try:
            module = started.data["dispatcher"].py_func.__module__
        except (AttributeError, LookupError, TypeError):
            return
        tell(module or "")

    with suppress(ImportError, AttributeError, TypeError, ValueError):
        event = import_module("numba.core.event")
        teller = type("Teller", (event.Listener,), {"on_start": on_start, "on_end": lambda *_: None})
        event.register("numba:compile", teller())
