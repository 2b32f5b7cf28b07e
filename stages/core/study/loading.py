"""Read a study file, apply overrides, and word its problems for the user."""

import codecs
import copy
import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from stages.core.errors import InputError
from stages.core.study.base import Keys
from stages.core.study.study import Study

# Where a key takes several kinds of value, pydantic puts the kind that it tried among the keys.
_KIND = re.compile(r".*\[.*\]|str|int|float|bool|path|date|time|datetime|constrained-\w+")
_PLAIN_WORDS = {
    r"^Input should": "should",
    r"^(Tuple|List|Dictionary|String|Value) should": "should",
    r"a valid (tuple|list)": "a list in [brackets]",
    r"a valid dictionary.*|an instance of \w+": "a table of keys",
    r"a valid string": "text in quotes",
    r"a valid integer.*": "a whole number",
    r"a valid number.*": "a number",
    r"a valid boolean.*": "true or false",
    r"^Input is not a valid path.*": "should be a path in quotes",
    r" after validation": "",
}


def load_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """`overrides` maps dotted keys to values."""
    keys = {"name": path.stem} | _read_toml(path)
    for dotted, value in (overrides or {}).items():
        _override(keys, dotted, value)
    context = {"folder": path.parent} | {name: keys[name] for name in ("currency", "timezone") if name in keys}
    try:
        study = Study.model_validate(keys, context=context)
    except ValidationError as error:
        raise InputError(f"{path}: {problem}" for problem in _problems(error, keys)) from None
    if conflicts := list(study.conflicts()):
        raise InputError(f"{path}: {conflict}" for conflict in conflicts)
    return study


def parse_value(text: str) -> Any:
    """A TOML value; a bare word is a string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def section_model(annotation: Any) -> type[Keys] | None:
    """The section that a field holds, if it holds one."""
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, Keys):
            return candidate
    return None


def dotted_keys(model: type[Keys] = Study, prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + (field.alias or name)
        if section := section_model(field.annotation):
            yield from dotted_keys(section, f"{prefix}{name}.")


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        return tomllib.loads(_decode(raw))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path given to --config") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        hint = "Text needs quotes, and a path needs / or single quotes"
        raise InputError(f"{path}: this is not valid TOML: {error}. {hint}") from None


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        if raw.startswith(codecs.BOM_UTF8):
            raise
        return raw.decode("cp1252")  # what Notepad calls ANSI


def _override(keys: dict[str, Any], dotted: str, value: Any) -> None:
    """An item of a list of sections goes by its name, or by its number from 1: tariffs.flat.energy_eur_kwh."""
    section: Any = keys
    rest = dotted
    while "." in rest:
        name, _, rest = rest.partition(".")
        section = section.setdefault(name, [] if name == "tariffs" else {})
        if isinstance(section, list) and all(isinstance(item, dict) for item in section):
            section, rest = _item(section, rest, f"--set {dotted}: {name}")
        if not isinstance(section, dict):
            raise InputError(f"--set {dotted}: {name} is a value, not a section. Set it whole")
    section[rest] = copy.deepcopy(value)


def _item(items: list[dict[str, Any]], path: str, place: str) -> tuple[dict[str, Any], str]:
    """The item that `path` begins with, and the rest of the path. A name may hold dots."""
    labels = {str(number): item for number, item in enumerate(items, 1)}
    labels |= {str(item["name"]): item for item in items if "name" in item}
    for label in sorted(labels, key=len, reverse=True):
        if path.startswith(f"{label}."):
            return labels[label], path.removeprefix(f"{label}.")
    known = ", ".join(str(item.get("name", number)) for number, item in enumerate(items, 1)) or "none in the study"
    raise InputError(f"{place} has no such item, or no key follows it. Its items are: {known}")


def _problems(failure: ValidationError, study: dict[str, Any]) -> list[str]:
    """A key that takes several kinds of value fails once for each. Those that came furthest are told, as one."""
    errors = [(_keys_of(error), error) for error in failure.errors()]
    problems: dict[str, list[str]] = {}
    for keys, error in errors:
        is_mismatch = error["type"].endswith(("_type", "_parsing")) or error["type"] == "literal_error"
        if is_mismatch and any(
            other[: len(keys)] == keys and (len(other) > len(keys) or fault["type"] == "value_error")
            for other, fault in errors
        ):
            continue
        dotted = ".".join(part for part in keys if isinstance(part, str))
        place = dotted + _items(keys, study)
        if error["type"] == "extra_forbidden":
            problems[f"{place}: unknown key. {_suggestion(dotted)}"] = []
        elif error["type"] == "missing":
            problems[f"{place}: missing. Add it"] = []
        elif error["type"] == "value_error":
            problems[f"{place}: {error['ctx']['error']}"] = []
        else:
            expected = error["msg"]
            for inner, plain in _PLAIN_WORDS.items():
                expected = re.sub(inner, plain, expected)
            problems.setdefault(f"{place}: {error['input']!r} ", []).append(expected)
    return [
        start + ", or ".join(dict.fromkeys(kinds)).replace(", or should be", ", or")
        for start, kinds in problems.items()
    ]


def _items(keys: tuple[str | int, ...], study: dict[str, Any]) -> str:
    """Which entries of their lists the keys lie in. A tariff goes by its name."""
    items = [f", item {part + 1}" for part in keys if isinstance(part, int)]
    if len(keys) > 1 and keys[0] == "tariffs" and isinstance(keys[1], int):
        tariff = study["tariffs"][keys[1]]
        if isinstance(tariff, dict) and tariff.get("name") and isinstance(tariff["name"], str):
            items[0] = f' of "{tariff["name"]}"'
    return "".join(items)


def _keys_of(error: Any) -> tuple[str | int, ...]:
    """The error's place, in the words of the study file alone."""
    keys: list[str | int] = []
    names = {name for dotted in dotted_keys() for name in dotted.split(".")}
    classes = set(_section_names(Keys))
    for at, part in enumerate(error["loc"], 1):
        is_typed = error["type"] == "extra_forbidden" and at == len(error["loc"])
        if isinstance(part, int) or is_typed or part in names or not (_KIND.fullmatch(part) or part in classes):
            keys.append(part)
    return tuple(keys)


def _section_names(model: type[Keys]) -> Iterator[str]:
    for each in model.__subclasses__():
        yield each.__name__
        yield from _section_names(each)


def _suggestion(dotted: str) -> str:
    section, _, name = dotted.rpartition(".")
    known = list(dotted_keys())
    siblings = [each.rpartition(".")[2] for each in known if each.rpartition(".")[0] == section]
    elsewhere = [each for each in known if each.rpartition(".")[2] == name]
    nearest = difflib.get_close_matches(name, siblings, n=1) or [each for each in siblings if each.startswith(name)]
    if not nearest and elsewhere[:1] == [name]:
        return "It belongs at the top of the study, above every [section]"
    if nearest or elsewhere:
        return f"Did you mean {(nearest or elsewhere)[0]}?"
    return f"The keys here are {', '.join(siblings)}"
