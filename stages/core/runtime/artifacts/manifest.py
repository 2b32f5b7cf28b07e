"""The record that a finished stage leaves beside its tables."""

import hashlib
import json
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from stages.core.errors import InputError

FORMAT_VERSION = 1
MANIFEST_NAME = "manifest.json"
_TELLING_LETTERS = 36


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    step: str
    seed: int
    synthetic: bool
    keys: dict[str, Any]  # the study keys read, as `key_values` gives them, and what the runner chose
    inputs: dict[str, str | None]  # hashes of earlier stages' files
    outputs: dict[str, str]
    replaced_keys: dict[str, Any] = {}  # the study file's own values of keys that a flag replaced
    versions: dict[str, str]
    finished: datetime
    seconds: float
    notes: list[str] = []
    warnings: list[str] = []
    decisive_warnings: list[str] = []  # those of them that could change the verdict


def kind_of_warning(warning: str) -> str:
    """Warnings that begin alike, but for their figures, are of one kind."""
    return re.sub(r"\d[\d,.]*", "#", warning)[:_TELLING_LETTERS]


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
