"""Readings that pass for a home's and are not: the sun's, a total beside its parts, or another measure of one meter."""

import json
import re

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells import words
from stages.core.inputs.readers.cells.sheet import Sheet, keeping
from stages.core.inputs.readers.cells.words import Role, role_of, unit_in
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.meters.parts import KEY, MeterPart
from stages.core.inputs.readers.time.timeline import Timeline
from stages.core.inputs.readers.time.zones import changes_over
from stages.core.study.sources import MeterFiles
from stages.core.units import Floats

FEW = 8  # more columns or meters than any one home's export has of one kind
_SAMPLE = 3000  # readings
_NIGHT, _NOON = [22, 23, 0, 1, 2, 3], [10, 11, 12, 13, 14]  # hours
_DARK = 0.03  # night against noon: a home's fridge alone draws more
_IN_STEP = 0.98  # a correlation that no two homes reach


def total_among(columns: list[Floats], names: list[str]) -> tuple[int, list[int]] | None:
    """The one that moves as the sum of all the others or of two does, and those. Registers do so too."""
    if len(columns) < 3:
        return None
    steps = np.nan_to_num(np.diff([each[:_SAMPLE] for each in columns], axis=1))
    sizes, everyone = np.abs(steps).sum(axis=1), range(len(columns))
    for total in sorted(everyone, key=lambda at: (-sizes[at], not words.names_a_total(names[at])))[:FEW]:
        others = [at for at in everyone if at != total]
        pairs = (
            [[a, b] for a in others for b in others if a < b and sizes[a] and sizes[b]] if len(columns) <= FEW else []
        )
        for parts in (others, *pairs):
            adds_up = np.abs(steps[parts].sum(axis=0) - steps[total]).sum() < 0.03 * sizes[total]
            # Copies of one home at several sizes may add up by chance.
            if adds_up and (
                words.names_a_total(names[total]) or not all(_in_step(steps[at], steps[total]) for at in parts)
            ):
                return total, parts
    return None


def counts_up(register: Floats, use: Floats) -> bool:
    """Whether its rise, up to a row or from it, is the other column's or moves with it. A 0 is no count."""
    counts, use = np.where(register > 0, register, np.nan)[:_SAMPLE], use[:_SAMPLE]
    rises, whole = np.abs(np.diff(counts)), np.fmax.reduce(counts) - np.fmin.reduce(counts)
    return _in_step(rises, use[1:]) or _in_step(rises, use[:-1]) or abs(whole - np.nansum(use)) < 0.05 * whole


def beyond_a_home(kw: Timeline, max_kw: float) -> str | None:
    """Says so if it has a reading that no home could have, whatever file it came from."""
    if np.fmax.reduce(kw.values) < max_kw:
        return None
    at = int(np.nanargmax(kw.values))
    return f"{kw.values[at]:,.0f} kW at {kw.stamps()[at]:%Y-%m-%d %H:%M} UTC, which no home does"


def _in_step(first: Floats, second: Floats) -> bool:
    known = ~np.isnan(first + second)
    first, second = (each[known] - each[known].mean() if known.any() else each[known] for each in (first, second))
    return bool(known.sum() > 24 and first @ second > _IN_STEP * np.sqrt((first @ first) * (second @ second)) + 1e-12)


def doubt_homes(
    sheet: Sheet, parts: list[MeterPart], name_at: int | None, source: MeterFiles, zone: str, log: Log
) -> None:
    """Stops where a file of a few meters may be one home's. Among many, or where a key names them, it warns."""
    if source.home_columns or not (doubt := _doubt(parts, name_at is not None, zone)):
        return
    name, why = doubt
    if len(parts) == 1:
        log.warn(f"{sheet.path.name}: {why}. If it is no home's offtake, take it out of {KEY}.files")
        return
    others = [part.name for part in parts if part.name != name]
    listed = json.dumps(others, ensure_ascii=False) if len(parts) <= FEW else "[...]"
    if name_at is not None:
        what, or_else = f'meter "{name}"', f"If it is one, set {KEY}.meter_column = {sheet.label(name_at)}"
        kept = keeping(sheet, name_at, others, source, KEY) if len(parts) <= FEW else f"{KEY}.where"
        mend = f"If it is no home, keep the others with {kept}"
    else:
        what, or_else = f'column "{name}"', f'If each column is a home, set {KEY}.home_columns = ["*"]'
        mend = f"If it is no home, keep the others with {KEY}.home_columns = {listed}"
        if len(others) == 1:
            sends = f' and {KEY}.injection_column = "{name}"' * ("sun" in why)
            mend = f"If the file is one home's, set {KEY}.column = {listed[1:-1]}{sends}"
    if len(parts) > FEW or source.meter_column is not None:
        log.warn(f"{sheet.path.name}: {what} was read as a home, yet {why}. {mend}")
    else:
        raise InputError(f"{sheet.path}: {what} may be no home, as {why}. {mend}. {or_else}")


def _doubt(parts: list[MeterPart], by_rows: bool, zone: str) -> tuple[str, str] | None:
    """A meter's name, and what speaks against it."""
    roles = {part.name: role_of(part.name) for part in parts if part.drawn and not words.names_a_home(part.name)}
    grids = {part.name: part.drawn for part in parts if isinstance(part.drawn, Timeline)}
    # A home may be named for its panels or its heating, so only its readings tell that a meter is the sun's.
    said = {name: role for name, role in roles.items() if by_rows and len(parts) > 1 and words.is_only_a_measure(name)}
    for name, role in said.items():
        if role in (Role.GAS, Role.INJECTION) and list(said.values()).count(role) < len(parts):
            return name, f"its name says {role}"
        if words.names_a_total(name):
            return name, "its name says that it is a total"
    for name, own in grids.items():
        if _follows_the_sun(own, zone, is_one_of_a_few=name in roles and not by_rows and 1 < len(parts) <= FEW):
            return name, "it shows next to nothing at night, as the sun does"
    names, values = list(grids), [own.values for own in grids.values()]
    if len({(own.start_minutes, own.step_minutes, len(own.values)) for own in grids.values()}) > 1:
        return None
    if found := total_among(values, names):
        return names[found[0]], "it is the sum of others"
    for at in range(1, len(names)) if not by_rows and len(names) <= FEW and not words.are_named_alike(names) else ():
        for before in range(at):
            if names[at] in roles and _in_step(values[before][:_SAMPLE], values[at][:_SAMPLE]):
                return names[at], f'it rises and falls with "{names[before]}", as a peak or reactive power does'
    if not by_rows and 1 < len(parts) <= FEW and all(map(unit_in, every := [part.name for part in parts])):
        # One meter's export gives each of its measures a word and a unit.
        spaced = [re.sub(r"[\W_]+", " ", name) for name in every]
        if not words.are_named_alike(spaced) and (unclear := [name for name in every if not words.names_a_home(name)]):
            return unclear[-1], "it is headed as another measure of one meter would be"
    return None


def _follows_the_sun(own: Timeline, zone: str, is_one_of_a_few: bool) -> bool:
    """Beside a column that may be its offtake, any hours of the day count as night, since the zone may be wrong."""
    a_day, rest = divmod(1440, own.step_minutes)
    if rest or a_day % 24 or len(own.values) < 5 * a_day:
        return False
    by_hour = np.nan_to_num(own.values[: len(own.values) // a_day * a_day]).reshape(-1, a_day).sum(axis=0)
    first = (own.start_minutes + changes_over(zone, np.array([own.start_minutes]))[0]) // own.step_minutes
    by_hour = np.roll(by_hour, first % a_day).reshape(24, -1).sum(axis=1)
    shifts = [(0, _DARK), *((hours, _DARK / 10) for hours in range(1, 24) if is_one_of_a_few)]
    return any(
        (shifted := np.roll(by_hour, hours))[_NIGHT].mean() < dark * shifted[_NOON].mean() for hours, dark in shifts
    )
