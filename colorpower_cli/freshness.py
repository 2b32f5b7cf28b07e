"""Whether a step's stored results are those that it would give now."""

from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from stages.core.runtime.artifacts.manifest import MANIFEST_NAME, file_hash, read_manifest
from stages.core.runtime.artifacts.source_hash import source_hash
from stages.core.runtime.steps.keys import key_values
from stages.core.study import Study

FRESH = "its inputs, study keys and outputs are unchanged"
_NAMED = 3
version = cache(metadata.version)  # each look-up searches every installed package


@dataclass(frozen=True)
class Wanted:
    """What a step would run on now."""

    study: Study
    chosen: dict[str, Any]  # by the runner, such as the route

    def keys(self, read: list[str]) -> dict[str, Any]:
        return key_values(self.study, read) | self.chosen


def staleness(folder: Path, wanted: Wanted | None, out: Path) -> str | None:
    """None if the step in `folder` is fresh for the run in `out`. With `wanted` None, the study is not consulted."""
    manifest = read_manifest(folder)
    if manifest is None:
        return "its manifest is damaged" if (folder / MANIFEST_NAME).exists() else "it has not run yet"
    if wanted:
        if manifest.versions.get("colorpower") != version("colorpower"):
            return f"it was written by cpw {manifest.versions.get('colorpower')}"
        if manifest.versions.get("source") != source_hash():
            return "it was written by other code of this version of cpw"
        # The same code reads the same keys for as long as their values are the same.
        keys = wanted.keys(list(manifest.keys))
        if changed := [key for key in keys if keys[key] != manifest.keys.get(key)]:
            return f"{_few(changed)} changed"
    if changed := [name for name, digest in manifest.inputs.items() if file_hash(out / name) != digest]:
        return f"{_few([name.removesuffix('.parquet') for name in changed])} changed"
    if damaged := [name for name, digest in manifest.outputs.items() if file_hash(folder / name) != digest]:
        return f"{_few(damaged)} is missing, damaged or edited"
    return None


def _few(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")
