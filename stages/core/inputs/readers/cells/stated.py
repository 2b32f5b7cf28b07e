"""The unit and the capacity that a file states, in its header or anywhere else."""

import re

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.sheet import Sheet, normal_name
from stages.core.inputs.readers.cells.words import WATTS, is_unit, plain, unit_in
from stages.core.inputs.readers.log import Log, some
from stages.core.units import Bools

_UNIT_HEADER = re.compile(r"(?:\w+_)?(?:units?|uom)|unit_of_measure\w*|\w*eenheid|unit[eé]|\w*einheit|unidad|enhet")
_OTHER_FIGURE = re.compile(r"(?i)tota|\bsum|\bmax|\bpeak|capaci|install|rated|souscrit|contract|price|prijs|prix|preis")
_TITLED_TOTAL = re.compile(r"(?i)tota\w+(?=\D*(?:(?:19|20)\d\d\D*)?$)")  # "Total load in GW, 2023" has no figure
_CAPACITY = (
    r"(?i)capacit(?:y|eit|é)|install(?:ed|iert|ée)|(?:peak|rated|nominal) power|nameplate|nennleistung|system size"
    r"|opgesteld"
)
_A_POWER = re.compile(r"\d[\d.,]* ?[kMG]?W[pc]?\b")
_CAPACITY_VALUE = re.compile(
    rf"(?:{_CAPACITY[4:]})(?P<between>[^\d\n]{{0,30}}?)(?P<number>\d[\d.,]*\d|\d)\W{{0,3}}(?P<unit>[kMG]?W(?![a-oq-z]))?",
    re.IGNORECASE,
)
_FACTOR = r"multipl\w+|scal\w+ factor|wandlerfaktor|(?:meter|zähler) ?[ck]onstante?|ct ratio|meter ?factor"
_SCALE = re.compile(
    rf"(?i)(?:{_FACTOR})\W{{1,4}}(?!1(?:[.,]0+)?(?![\d.,]))\d[\d.,]*"
    r"|(?:\b0[.,]0*1|(?<![a-z])[x×*] ?10+|\bin 10+|thousands?(?: of)?) ?[kmg]?wh?\b|[kmg]?wh? ?[x×*] ?10+\b"
    r"|(?:thousand|million)s?(?: of)? (?:kilo|mega)watt\w*|\btwh\b"
)


def column_unit(sheet: Sheet, column: int) -> str | None:
    return unit_in(sheet.header(column))


def unit_columns(sheet: Sheet) -> list[int]:
    return [at for at in sheet.cells if sheet.headers and _UNIT_HEADER.fullmatch(normal_name(sheet.headers[at]))]


def unit_elsewhere(sheet: Sheet, column: int, key: str) -> str | None:
    """In a column of units, or else in the notes. That of a rated power, a total or a price is not the readings'."""
    for at in unit_columns(sheet):
        labels = [label for label in sheet.cells[at].unique() if is_unit(label) and "/" not in label]
        if len(units := set(map(unit_in, labels)) - {None}) > 1:
            raise InputError(
                f"{sheet.path}: column {sheet.label(at)} holds the units {some(labels)}. If each has every time, keep "
                f"one with {key}.where. Otherwise put each in a file of its own"
            )
        if units:
            return units.pop()
    lines = (re.sub(r"(?i)[\d/] ?[kmg]?wh?p?\b", "", line) for line in sheet.notes.split("\n"))
    phrases = [
        each.strip()
        for line in lines
        for each in re.split(r"[|,;]", line)
        if not _OTHER_FIGURE.search(_TITLED_TOTAL.sub("", line).partition("|")[0][:40]) or "unit" in line.lower()
    ]
    name = plain(sheet.header(column))
    own = {unit_in(each) for each in phrases if name and name in plain(each)} - {None}
    if len(units := own or set(map(unit_in, phrases)) - {None}) > 1:
        raise InputError(
            f"{sheet.path}: the lines around the data name the units {some(sorted(map(str, units)))}. Set {key}.unit "
            f"to that of column {sheet.label(column)}"
        )
    return next(iter(units), None)


def check_unit(sheet: Sheet, column: int, given: str | None, key: str, log: Log, rows: Bools | None = None) -> None:
    """A key stands, with a warning where the file disagrees. Without one, a scale or an unknown unit stops the run."""
    for at in unit_columns(sheet):
        own, is_sure = sheet.coded(at), re.search("(?i)uom|measure", sheet.header(at)) or not column_unit(sheet, column)
        unknown = own.has([label for label in own.labels if label and not unit_in(label) and not is_unit(label)])
        if (unknown := unknown if rows is None else unknown & rows).any() and (
            is_sure or any(map(unit_in, own.labels))
        ):
            code = sheet.cells[at].iloc[unknown.argmax()]
            said = f'{sheet.place(sheet.cells.index[unknown.argmax()], at)}: "{code}" is no unit of power or energy'
            if not given:
                raise InputError(f"{said}. Leave such rows out with {key}.where, or name their unit with {key}.unit")
            log.warn(f"{said}, and was read as {given}")
    if given and (stated := column_unit(sheet, column)) and stated != given:
        log.warn(f"{key}.unit is {given}, and stands, though the header {sheet.label(column)} says {stated}")
    factors = [
        f"{plain(sheet.header(at))} {label}"
        for at in sheet.cells
        if re.search(f"(?:{_FACTOR})$", plain(sheet.header(at)))
        for label in sheet.coded(at).labels
    ]
    if not given and (scale := _SCALE.search("\n".join([sheet.header(column), sheet.notes, *factors]))):
        raise InputError(
            f'{sheet.path}: it says "{scale[0]}", so its numbers may be scaled. If they are in a plain unit, name that '
            f"with {key}.unit. Otherwise convert them first"
        )


def stated_capacity_mw(sheet: Sheet, column: int, unit: str | None, key: str) -> float | None:
    """From the notes or the header. A bare figure is in the readings' unit of power."""
    text = f"{sheet.notes}\n{sheet.header(column)}"
    if sheet.delimiter == ",":  # which also parts a figure such as 1,200 that has no quotes
        text = re.sub(r"(?<=\d) \| (?=\d)", ",", text)
    found = set()
    for each in _CAPACITY_VALUE.finditer(text):
        if "factor" in each["between"].lower():
            continue
        own = unit_in(each["unit"] or "") or unit_in(each["between"]) or unit
        is_clear = re.fullmatch(r"\d+(?:[.,](?:\d\d?|\d{4,}))?|0[.,]\d+", each["number"])
        found.add(
            float(each["number"].replace(",", ".")) * WATTS[own.removesuffix("h")] / 1e6 if own and is_clear else 0
        )
    beside = [
        at
        for at in sheet.cells
        if at != column and re.search(rf"{_CAPACITY}", sheet.header(at)) and "factor" not in sheet.header(at).lower()
    ]
    if beside and not found and unit:
        raise InputError(f"{sheet.path}: it gives a capacity. Set {key}.capacity_column = {sheet.label(beside[0])}")
    if not found and (power := _A_POWER.search(sheet.notes)):
        raise InputError(
            f'{sheet.path}: "{power[0]}" may be the capacity. Set {key}.capacity_mw: 1 kW is 0.001. If the readings '
            "are capacity factors already, set it to 1"
        )
    if len(found) > 1 or 0 in found:
        raise InputError(
            f"{sheet.path}: the capacity that it states is not clear. Set {key}.capacity_mw: 1 kW is 0.001"
        )
    return next(iter(found), None)
