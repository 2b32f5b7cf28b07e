"""One name, however it is typed."""

import unicodedata

import pandas as pd

from stages.core.inputs.readers.log import Log, some


def tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).replace("\u200b", "").split())


def with_one_spelling(names: pd.Series, any_case: bool, log: Log) -> pd.Series:
    """Names that differ only in spaces, in how letters are stored or, with `any_case`, in case become the first."""
    codes, written = pd.factorize(names)
    first: dict[str, str] = {}
    tidy = list(map(tidy_name, written))
    keys = (unicodedata.normalize("NFKC", name.casefold() if any_case else name) for name in tidy)
    chosen = [first.setdefault(key, name) for key, name in zip(keys, tidy, strict=True)]
    if chosen == list(written):
        return names
    if others := [f'"{own}" as "{name}"' for own, name in zip(tidy, chosen, strict=True) if own != name]:
        log.say(f"names that differ only in case joined: {some(others)}")
    return pd.Series(pd.array(chosen, dtype="str").take(codes), names.index)
