"""Finished tasks on disk, so that a killed run does not solve its weeks again."""

import hashlib
import pickle
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from stages.core.runtime.artifacts.moving import move
from stages.core.runtime.artifacts.source_hash import source_hash

Result = TypeVar("Result")


def task_name(function: Callable[..., Any], task: tuple[Any, ...]) -> str:
    """A hash of the code and the task."""
    digest = hashlib.sha256(f"{source_hash()} {function.__qualname__}".encode())
    pickler = pickle.Pickler(_Digesting(digest), protocol=4)
    pickler.fast = True  # no memo: equal tasks then give equal bytes, whichever objects they share
    pickler.dump(task)
    return digest.hexdigest()[:32]


@dataclass
class Checkpoints:
    """Keeps dataclasses of arrays and numbers, each under the name of the task that made it."""

    folder: Path
    reused: int = 0  # of those that an earlier run saved
    _saved: set[str] = field(default_factory=set)

    def load(self, name: str, kind: type[Result]) -> Result | None:
        try:
            with np.load(self.folder / f"{name}.npz") as saved:
                result = kind(**{part: array if array.ndim else array.item() for part, array in saved.items()})
        except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
            return None
        self.reused += name not in self._saved
        return result

    def save(self, name: str, result: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        partial = self.folder / f"{name}.partial.npz"
        np.savez(partial, **vars(result))
        self._saved.add(name)
        target = self.folder / f"{name}.npz"
        target.unlink(missing_ok=True)  # a damaged one
        move(partial, target)


class _Digesting:
    def __init__(self, digest: Any) -> None:
        self.write = digest.update
