"""A section's numbers by dotted key, with list entries counted from 1, as `--set` spells them."""

from collections.abc import Iterator
from typing import Any, TypeVar

from stages.core.study.base import Keys
from stages.core.study.sources import Source

AnySection = TypeVar("AnySection", bound=Keys)
_CHOICES = ("minutes", "day_starts", "exchange_rate", *Source.model_fields)  # numbers that cannot be varied


def numeric_keys(section: Keys, prefix: str = "") -> Iterator[tuple[str, float]]:
    for name in type(section).model_fields:
        value = getattr(section, name)
        if isinstance(value, Keys):
            yield from numeric_keys(value, f"{prefix}{name}.")
        elif isinstance(value, tuple):
            for number, item in enumerate(value, 1):
                if isinstance(item, Keys):
                    yield from numeric_keys(item, f"{prefix}{name}.{number}.")
        elif isinstance(value, int | float) and name not in _CHOICES:
            yield prefix + name, float(value)


def with_numbers(section: AnySection, values: dict[str, float]) -> AnySection:
    """Raises `ValueError` where the study file would be refused. A count is rounded."""
    fields, changed = type(section).model_fields, dict[str, Any]()
    for name in {dotted.partition(".")[0] for dotted in values}:
        old, inner = getattr(section, name), _under(name, values)
        if isinstance(old, Keys):
            changed[name] = with_numbers(old, inner)
        elif isinstance(old, tuple):
            changed[name] = tuple(with_numbers(item, _under(str(at), inner)) for at, item in enumerate(old, 1))
        else:
            changed[name] = round(values[name]) if fields[name].annotation in (int, int | None) else float(values[name])
    if isinstance(section, Source) or not changed:  # files are not looked for again
        return section.model_copy(update=changed)
    given = {name: getattr(section, name) for name in section.model_fields_set} | changed
    keys = {fields[name].alias or name: value for name, value in given.items()}
    return section.model_validate(keys, context={"revised": True})


def _under(name: str, values: dict[str, float]) -> dict[str, float]:
    return {dotted.removeprefix(f"{name}."): value for dotted, value in values.items() if dotted.startswith(f"{name}.")}
