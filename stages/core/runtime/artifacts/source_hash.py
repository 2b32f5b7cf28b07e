"""Fingerprints of the code. An upgrade can keep the version number, so whatever is stored is keyed on these too."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[3]
_IMPORT = re.compile(r"^from stages\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


@cache
def source_hash() -> str:
    """Of all that computes a result."""
    return _digest([*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.html")])


@cache
def module_hash(path: Path) -> str:
    """Of one module, and all that it imports from this package, directly or not."""
    found, waiting = set(), [path]
    while waiting:
        if (each := waiting.pop()) not in found and each.is_file():
            found.add(each)
            for module, names in _IMPORT.findall(_text(each)):
                place = _PACKAGE.joinpath(*module.split("."))
                waiting += [place.with_suffix(".py"), place / "__init__.py"]
                waiting += [place / f"{name}.py" for name in re.findall(r"\w+", names)]
    return _digest(found)


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")  # with the same line ends on every system


def _digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256("\0".join(sorted(map(_text, paths))).encode()).hexdigest()[:16]
