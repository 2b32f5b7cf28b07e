"""The study's own currency sign. The source writes €, which is exchanged where text leaves the product."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from pydantic import BaseModel

from stages.core.study.currency import sign_of

# Text in quotes is the user's, and so is a sign within a word or a path. "k€" and "M€" are units.
_EURO = r'"[^"]*"|(?P<prefix>(?<![\w/\\.-])[kM]?)€(?!\w)'
_SHOWN: ContextVar[tuple[str, re.Pattern[str]] | None] = ContextVar("shown", default=None)


@contextmanager
def showing(currency: str, study: BaseModel | None = None) -> Iterator[None]:
    """Within it, `signed` gives this currency's sign, and leaves the study's own names as they are."""
    # A name is known by its start, as a chart may cut it short.
    typed = {text[: sign.end() + 5] for text in _texts(study) for sign in re.finditer("€", text)} - {"€"}
    kept = "".join(f"{re.escape(text)}|" for text in sorted(typed, key=len, reverse=True))
    token = _SHOWN.set(None if currency == "EUR" else (sign_of(currency), re.compile(kept + _EURO)))
    try:
        yield
    finally:
        _SHOWN.reset(token)


def signed(text: str) -> str:
    if "€" not in text or not (shown := _SHOWN.get()):
        return text
    sign, pattern = shown
    return pattern.sub(lambda found: found[0] if found["prefix"] is None else found["prefix"] + sign, text)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, BaseModel | tuple):
        for each in dict(value).values() if isinstance(value, BaseModel) else value:
            yield from _texts(each)
