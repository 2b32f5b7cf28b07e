"""The study keys that a step reads. They are recorded as it runs, so none can be forgotten."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from stages.core.errors import InputError
from stages.core.runtime.artifacts.manifest import file_hash
from stages.core.study import Study
from stages.core.study.base import TOUCHED, Keys


def every_key(section: Keys, prefix: str = "") -> Iterator[tuple[str, Keys, str]]:
    """Each dotted key, with the section that holds it and its name there. A section is a key too."""
    for name, value in section:
        yield prefix + name, section, name
        if isinstance(value, Keys):
            yield from every_key(value, f"{prefix}{name}.")
        elif holds_sections(value):
            for number, item in enumerate(value, 1):
                yield from every_key(item, f"{prefix}{name}.{number}.")


def holds_sections(value: Any) -> bool:
    return isinstance(value, tuple) and any(isinstance(item, Keys) for item in value)


@contextmanager
def recording(study: Study) -> Iterator[list[str]]:
    """The list is filled as the block ends. A section that is copied, iterated or sent to a worker is read whole."""
    read: list[str] = []
    touched: set[tuple[int, str]] = set()
    token = TOUCHED.set(touched)
    try:
        yield read
    finally:
        TOUCHED.reset(token)
    whole = {section for section, name in touched if name == "__dict__"}
    for key, section, name in every_key(study):
        if id(section) in whole or (id(section), name) in touched:
            read.append(key)
        if id(section) in whole:
            value = getattr(section, name)
            whole.update(map(id, value if holds_sections(value) else [value]))


def key_values(study: Study, keys: Iterable[str]) -> dict[str, Any]:
    """A section stands as whether it is there, a list of them as its length, and a file as its hash."""
    found: dict[str, Any] = {}
    for key in keys:
        value: Any = study
        for part in key.split("."):
            value = dict(enumerate(value or (), 1)).get(int(part)) if part.isdigit() else getattr(value, part, None)
        found[key] = True if isinstance(value, Keys) else len(value) if holds_sections(value) else _plain(value)
    return found


def named_files(value: Any) -> Iterator[Path]:
    """Every file that a study, or a part of one, names."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Keys | tuple):
        for each in dict(value).values() if isinstance(value, Keys) else value:
            yield from named_files(each)


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        try:
            return {"file": value.name, "sha256": file_hash(value)}
        except OSError as error:
            raise InputError(f"{value}: cannot be read ({error.strerror}). Check its permissions") from None
    if isinstance(value, Keys | dict):
        return {name: _plain(each) for name, each in dict(value).items()}
    if isinstance(value, date):
        return value.isoformat()
    return [_plain(each) for each in value] if isinstance(value, tuple) else value
