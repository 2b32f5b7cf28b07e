"""A record of the US Utility Rate Database (OpenEI), read and checked field by field."""

import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# They describe the rate or say who may take it, and change no bill of one meter.
_DESCRIPTIVE = re.compile(
    r"label|_?id|uri|utility.*|eiaid|(rate)?name|approved|is_?default|(start|end|effective)date|super[sc]edes|sector"
    r"|servicetype|description|source.*|country|revisions|latest_update|.*comments|peakkw.*|demandunits|voltage.*"
    r"|phasewiring|fixedchargeeaaddl|(energy|demand)(min|max|history)|servicemax"
)
# Free text for what the format cannot state.
_ATTRIBUTES = ("energyattrs", "demandattrs", "fixedattrs", "energykeyvals", "demandkeyvals", "fixedkeyvals")
_TIER_KEYS = {"max", "rate", "adj", "sell", "unit"}
MONTHS, HOURS = 12, 24

Schedule = list[list[int]]  # [weekday months, then weekend months][hour] the period


@dataclass(frozen=True)
class Tier:
    above: float
    up_to: float | None
    price: float
    sell: float
    unit: str


@dataclass
class Record:
    """Every field is taken out once, so that those left over are the ones not supported."""

    fields: dict[str, Any]
    remarks: list[str] = field(default_factory=list)
    injection_remarks: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> "Record":
        given = _json(path)
        if isinstance(given, dict) and "items" in given:
            given = given["items"]
        if isinstance(given, list):
            if len(given) != 1:
                raise ValueError(f"it holds {len(given)} records. Keep one, as the API's `getpage` gives it")
            given = given[0]
        if not isinstance(given, dict):
            raise ValueError("it holds no record. Save the API's answer with format=json and detail=full")
        return cls({name.casefold(): value for name, value in given.items() if value not in (None, "", [], {})})

    def take(self, name: str) -> Any:
        return self.fields.pop(name, None)

    def number(self, name: str) -> float:
        return number(self.take(name), name)

    def word(self, name: str, default: str, choices: tuple[str, ...]) -> str:
        given = str(self.take(name) or default)
        for choice in choices:
            if given.strip().casefold() == choice.casefold():
                return choice
        raise ValueError(f'{name} is "{given}", which is not supported. It may be {", ".join(choices)}')

    def by_month(self, name: str) -> list[float]:
        given = self.take(name) or [0] * MONTHS
        if not isinstance(given, list) or len(given) != MONTHS:
            raise ValueError(f"{name} should list {MONTHS} months. Export the record again")
        return [number(each, name) for each in given]

    def structure(self, name: str) -> list[list[Tier]]:
        """[period][tier]"""
        given = self.take(name) or []
        if not isinstance(given, list) or not all(isinstance(period, list) for period in given):
            raise ValueError(f"{name} should be a list of periods, each a list of tiers. Export the record again")
        return [self._tiers(period, f"{name}[{at}]") for at, period in enumerate(given)]

    def _tiers(self, period: list[Any], place: str) -> list[Tier]:
        tiers: list[Tier] = []
        for at, given in enumerate(period or [{}]):
            if not isinstance(given, dict):
                raise ValueError(f"{place}[{at}] should be a tier with a rate. Export the record again")
            if unknown := [name for name in given.keys() - _TIER_KEYS if holds_value(given[name])]:
                raise ValueError(f"{place}[{at}].{unknown[0]} is not supported. Delete it if it changes no bill")
            up_to, rate, adj, sell = (
                number(given.get(key), f"{place}[{at}].{key}") for key in ("max", "rate", "adj", "sell")
            )
            above, is_last = tiers[-1].up_to or 0 if tiers else 0, at >= len(period) - 1
            if not is_last and up_to <= above:
                raise ValueError(f"{place}[{at}].max should be above {above:g}, as another tier follows. Correct it")
            unit = " ".join(str(given.get("unit") or (tiers[-1].unit if tiers else "")).split())
            # The last tier's price goes on beyond its `max`.
            tiers.append(Tier(above, None if is_last else up_to, rate + adj, sell, unit))
        return tiers

    def schedule(self, kind: str, periods: int) -> Schedule:
        rows: Schedule = []
        for name in (f"{kind}weekdayschedule", f"{kind}weekendschedule"):
            given = self.take(name) or ([[0] * HOURS] * MONTHS if periods == 1 else None)
            is_table = isinstance(given, list) and all(isinstance(row, list) and len(row) == HOURS for row in given)
            if given is None or not is_table or len(given) != MONTHS:
                raise ValueError(f"{name} should have {MONTHS} months of {HOURS} hours. Export the record again")
            rows += [periods_in(row, periods, name) for row in given]
        return rows

    def refuse_the_rest(self) -> None:
        if named := [name for name in _ATTRIBUTES if self.take(name)]:
            self.remarks.append(f"{' and '.join(named)} hold terms in free text, which are not billed")
        if rest := [
            name for name, value in self.fields.items() if holds_value(value) and not _DESCRIPTIVE.fullmatch(name)
        ]:
            raise ValueError(
                f"{', '.join(rest)} would change the bill and {'is' if len(rest) == 1 else 'are'} not supported. To "
                "bill the rest of the rate, delete that from the record"
            )


def number(given: Any, name: str) -> float:
    try:
        if math.isfinite(value := float(0 if given in (None, "") else given)):
            return value
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} holds {given!r:.40}, which is no number. Correct it")


def periods_in(row: list[Any], periods: int, name: str) -> list[int]:
    if wrong := [each for each in row if each not in range(periods)]:
        raise ValueError(f"{name} names period {wrong[0]!r:.40}, and its structure has 0 to {periods - 1}. Correct it")
    return [int(each) for each in row]


def holds_value(given: Any) -> bool:
    """Whether anything in it is other than zero. A tier's bounds and unit alone charge nothing."""
    if isinstance(given, dict):
        return any(holds_value(value) for name, value in given.items() if name not in ("max", "unit"))
    return any(map(holds_value, given)) if isinstance(given, list) else bool(given)


def _json(path: Path) -> Any:
    try:
        raw = path.read_bytes()
        try:
            return json.loads(raw)
        except UnicodeDecodeError:
            return json.loads(raw.decode("latin-1"))
    except OSError as error:
        raise ValueError(f"it cannot be read ({error.strerror}). Check its permissions") from None
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"this is not valid JSON: {error}. Save the API's answer with format=json") from None
