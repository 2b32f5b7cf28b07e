"""A run's folder. A stage's folder appears whole or not at all, and no file of the user's is ever lost."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote

from filelock import FileLock, Timeout

from stages.core.errors import InputError
from stages.core.runtime.artifacts.manifest import MANIFEST_NAME, Manifest, file_hash, read_manifest
from stages.core.runtime.artifacts.moving import move
from stages.core.runtime.artifacts.parquet import written_by_cpw

SET_ASIDE = "set-aside"


@dataclass(frozen=True)
class RunFolder:
    """A `step` is a stage's path within the folder, such as design-menu/psp."""

    path: Path

    def _private(self, purpose: str, step: str = "") -> Path:
        return self.path / ".cpw" / purpose / quote(step, safe="")

    def checkpoints(self, step: str) -> Path:
        return self._private("checkpoints", step)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps other runs out, and first finishes or undoes what a killed run left half done."""
        lock = FileLock(self._private("lock"))
        try:
            self._private("staging").mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"{self.path}: another cpw run is writing here. Wait for it, or give another --out"
            ) from None
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError(f"{self.path}: cannot be written to ({error.strerror}). Give another --out") from None
        try:
            for replaced in sorted(self._private("replaced").glob("*")):
                self._finish_swap(unquote(replaced.name))
            yield
        finally:
            shutil.rmtree(self._private("staging"), ignore_errors=True)
            lock.release()

    def staging(self, step: str, reserved: Iterable[str]) -> Path:
        """An empty folder for a step's outputs, which may take the `reserved` names."""
        target = self.path / step
        for folder in (target.parent, target):
            if folder.is_file() or (folder == target and folder.is_symlink()):
                raise InputError(f"{folder}: is in the way of cpw's results. Move it, or give another --out")
        manifest, reserved = read_manifest(target), sorted(set(reserved))
        present = [target / name for name in (*reserved, MANIFEST_NAME) if (target / name).exists()]
        if manifest:
            foreign = [path for path in present if path.name not in (MANIFEST_NAME, *manifest.outputs)]
        elif any(map(written_by_cpw, present)):  # ours, with its manifest lost or damaged
            foreign = []
        else:
            foreign = present
        if foreign:
            raise InputError(
                f"{path}: was not written by cpw, which would replace it. Move it, or give another --out"
                for path in foreign
            )
        if not manifest:
            for path in present:
                self._set_aside(path, step)
        staging = self._private("staging", step)
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(parents=True)
        return staging

    def publish(self, step: str, staging: Path, manifest: Manifest) -> list[Path]:
        """Swap the staged folder in. Returns the edited or damaged outputs that were set aside."""
        (staging / MANIFEST_NAME).write_text(manifest.model_dump_json(indent=1), encoding="utf-8")
        target, replaced = self.path / step, self._private("replaced", step)
        for folder in (target, replaced):
            folder.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            move(target, replaced)
        move(staging, target)
        shutil.rmtree(self.checkpoints(step), ignore_errors=True)
        return self._finish_swap(step) if replaced.exists() else []

    def _finish_swap(self, step: str) -> list[Path]:
        """Safe to repeat after a kill at any point, because the old manifest goes last."""
        target, replaced = self.path / step, self._private("replaced", step)
        if not target.exists():
            move(replaced, target)
            return []
        manifest = read_manifest(replaced)
        ours = manifest.outputs if manifest else {}
        set_aside = []
        for path in sorted(replaced.iterdir(), key=lambda path: path.name == MANIFEST_NAME):
            if (manifest and path.name == MANIFEST_NAME) or (path.name in ours and file_hash(path) == ours[path.name]):
                path.unlink()
            elif path.name in ours or (target / path.name).exists():
                set_aside.append(self._set_aside(path, step))
            else:
                move(path, target / path.name)
        replaced.rmdir()
        return set_aside

    def _set_aside(self, path: Path, step: str) -> Path:
        places = (self.path / SET_ASIDE / str(number) / step / path.name for number in count(1))
        place = next(each for each in places if not each.exists())
        place.parent.mkdir(parents=True, exist_ok=True)
        return move(path, place)
