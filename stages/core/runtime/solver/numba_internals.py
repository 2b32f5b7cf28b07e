"""All that this project asks of numba beyond its documented interface.

Each function first checks that numba still has the part it needs. Without it, only speed is lost.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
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


@cache
def only_for_linking() -> dict[str, Any]:
    """Options for a function that only compiled code calls: it is optimised within its callers, and not before.

    numba would optimise it and make machine code of it on its own, and again at every level of calls above it.
    """
    compiler, library = _find("numba.core.compiler", "Compiler"), _find("numba.core.codegen", "JITCodeLibrary")
    steps = ("_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals", "codegen")
    if not (compiler and all(hasattr(library, step) for step in steps)):
        return {}

    class WithoutEnvironments:
        """Only machine code has a place for a function's environment."""

        def __init__(self, codegen: Any) -> None:
            self._codegen = codegen

        def __getattr__(self, name: str) -> Any:
            return (lambda *_: None) if name == "set_env" else getattr(self._codegen, name)

    def finish(own: Any) -> None:
        own._finalize_dynamic_globals()
        own._finalized = True

    codegen = property(lambda own: WithoutEnvironments(library.codegen.fget(own)))
    parts = {"_optimize_final_module": lambda _: None, "_finalize_final_module": finish, "codegen": codegen}
    unoptimised = type("LinkedLibrary", (library,), parts)

    def compile_extra(own: Any, function: Any) -> Any:
        own.state.library = unoptimised(own.state.targetctx.codegen(), function.__qualname__)
        return compiler.compile_extra(own, function)

    return {"pipeline_class": type("LinkingCompiler", (compiler,), {"compile_extra": compile_extra})}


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
