"""The record that a finished stage leaves beside its tables."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from stages.core.errors import InputError
from stages.core.study import Study

FORMAT_VERSION = 1
MANIFEST_NAME = "manifest.json"


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    step: str
    seed: int
    synthetic: bool
    keys: dict[str, Any]  # the study keys read; a file stands as its name and hash
    inputs: dict[str, str | None]  # hashes of earlier stages' files
    outputs: dict[str, str]
    replaced_keys: dict[str, Any] = {}  # the study file's own values of keys that a flag replaced
    versions: dict[str, str]
    finished: datetime
    seconds: float
    notes: list[str] = []
    warnings: list[str] = []


def read_manifest(folder: Path) -> Manifest | None:
    """None where it is absent or damaged. A newer format is refused, so that it is never replaced."""
    path = folder / MANIFEST_NAME
    try:
        fields = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    version = fields.get("format_version") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: written in format {version}, and this cpw reads up to format {FORMAT_VERSION}. "
            "Upgrade cpw, or give another --out"
        )
    try:
        return Manifest.model_validate(fields)
    except ValidationError:
        return None


def file_hash(path: Path) -> str | None:
    """None where there is no file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None


def key_values(study: Study, names: Iterable[str]) -> dict[str, Any]:
    """The named keys, and every key within the named sections, as JSON values."""
    found: dict[str, Any] = {}
    for name in names:
        value: Any = study
        for part in name.split("."):
            value = None if value is None else getattr(value, part)
        found.update(_flatten(name, value))
    return found


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, BaseModel):
        for inner, each in value:
            yield from _flatten(f"{name}.{inner}", each)
    else:
        yield name, _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        try:
            return {"file": value.name, "sha256": file_hash(value)}
        except OSError as error:
            raise InputError(f"{value}: cannot be read ({error.strerror}). Check its permissions") from None
    if isinstance(value, BaseModel | dict):
        return {name: _plain(each) for name, each in dict(value).items()}
    return [_plain(each) for each in value] if isinstance(value, tuple) else value
