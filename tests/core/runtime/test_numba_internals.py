"""A numba whose internals have changed may cost speed, but never gives an error or an old result."""

import importlib.util
import pickle
import sys

import numba
import pytest
from numba.core import caching, cpu, event, types

from stages.core.runtime.solver import compiled as compiling_module
from stages.core.runtime.solver import numba_internals

KERNEL = """
from stages.core.runtime.solver.compiled import compiled, compiled_inline

@compiled_inline
def hours(weeks):
    return weeks * HOURS_PER_WEEK

@compiled
def fortnight():
    return hours(2)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Loads the same file anew, with a constant from elsewhere that the code's hash covers."""
    (path := tmp_path / "kernel.py").write_text(KERNEL)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def load(hours_per_week):
        monkeypatch.setattr(compiling_module, "module_hash", lambda _: str(hours_per_week))
        spec = importlib.util.spec_from_file_location("kernel", path)
        module = importlib.util.module_from_spec(spec)
        module.HOURS_PER_WEEK = hours_per_week
        monkeypatch.setitem(sys.modules, "kernel", module)
        spec.loader.exec_module(module)
        return module.fortnight

    return load


def test_this_numba_has_every_part(install):
    """If this fails on a new numba, results are still right. Mend `numba_internals` to win the speed back."""
    hints = dict.fromkeys(("_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper"), True)
    assert numba_internals.known_options(hints) == hints
    assert numba_internals.only_for_linking()
    assert install(168)() == 336
    assert sys.modules["kernel"].hours.signatures == [(types.int64,)]
    again = install(168)
    assert (again(), len(again.stats.cache_hits)) == (336, 1)
    assert install(1680)() == 3360


@pytest.mark.parametrize(
    ("owner", "name"), [(caching.IndexDataCacheFile, "_source_stamp"), (caching.Cache, "_cache_file")]
)
def test_a_cache_that_cannot_be_stamped_is_not_used(install, monkeypatch, tmp_path, owner, name):
    def hidden(self):
        """numba still finds it, as if under a new name."""
        if not sys._getframe(1).f_globals["__name__"].startswith("numba."):
            raise AttributeError(name)
        return self.renamed

    renamed = property(hidden, lambda self, value: setattr(self, "renamed", value))
    monkeypatch.setattr(owner, name, renamed, raising=False)
    assert [install(hours)() for hours in (168, 1680)] == [336, 3360]
    assert not list(tmp_path.rglob("*.nbi"))


def _name_a_type_that_is_gone(path):
    path.write_bytes(pickle.dumps(numba.__version__) + b"cstages.core.gone\nWorld\n.")


def _cut_short(path):
    path.write_bytes(path.read_bytes()[:40])


@pytest.mark.parametrize("spoil", [_name_a_type_that_is_gone, _cut_short, lambda path: path.write_bytes(b"")])
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_stale_or_unreadable_cache_costs_one_compile(install, tmp_path, spoil, files):
    install(168)()
    for path in tmp_path.rglob(files):
        spoil(path)
    first, second = install(168), install(168)
    assert (first(), len(first.stats.cache_hits)) == (336, 0)
    assert (second(), len(second.stats.cache_hits)) == (336, 1)


def test_a_cache_that_cannot_be_replaced_costs_a_compile(install, tmp_path):
    install(168)()
    for path in list(tmp_path.rglob("*.nbi")):
        path.unlink()
        path.mkdir()
    assert install(168)() == 336


def test_options_that_numba_drops_are_left_out(install, monkeypatch):
    for base in cpu.CPUTargetOptions.__mro__:
        if "forceinline" in vars(base):
            monkeypatch.delattr(base, "forceinline")
    assert install(168)() == 336
    assert "forceinline" not in sys.modules["kernel"].hours.targetoptions


def test_modules_that_numba_moves_are_done_without(install, monkeypatch):
    def moved(name):
        raise ModuleNotFoundError(name)

    monkeypatch.setattr(numba_internals, "import_module", moved)
    monkeypatch.setattr(numba_internals, "only_for_linking", numba_internals.only_for_linking.__wrapped__)
    told = []
    numba_internals.on_compiling(told.append)
    assert (install(168)(), told) == (336, [])


def test_an_event_of_another_shape_is_passed_over(monkeypatch):
    listeners, told = [], []
    monkeypatch.setattr(event, "register", lambda kind, listener: listeners.append(listener))
    numba_internals.on_compiling(told.append)
    for data in ({}, None, {"dispatcher": numba.njit(lambda: 0)}):
        listeners[0].notify(event.Event("numba:compile", event.EventStatus.START, data))
    assert told == [__name__]
