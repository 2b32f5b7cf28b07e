"""Which rows of a long meter file are offtake, injection or something else, and the unit of each."""

import re
from dataclasses import dataclass

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells import words
from stages.core.inputs.readers.cells.coded import arrow
from stages.core.inputs.readers.cells.sheet import Sheet, keeping, where_column
from stages.core.inputs.readers.cells.stated import unit_columns
from stages.core.inputs.readers.cells.words import Role, is_unit, plain, role_of, unit_in
from stages.core.inputs.readers.layouts.known import column_like
from stages.core.inputs.readers.layouts.layout import Layout
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.meters.parts import KEY, warn_of_estimates
from stages.core.study.sources import MeterFiles
from stages.core.units import Bools

_MOST_LABELS = 30
_REACTIVE = re.compile(r"\bk?varh?\b|rea[ck]ti|blind|^[rq][+-]$|^[qk]\d$|[3-8]\.8\.\d|\bmax|peak (?:demand|power|load)")
_VOLUME = re.compile(r"\bn?m3\b|therm|ccf")
_IDLE = r"(?i)geen verbruik|no consumption|(?:pas de|aucune) consommation|kein verbrauch"
_ESTIMATED = re.compile(r"estim\w+|geschat|geschatzt|ersatzwert|substituted?")
_COMMODITY = re.compile(
    r"commodit|fuel|medium|utility|service|product|sector|sparte|vector|fluid|energ|type|kind|soort|descri|omschrijving"
)
_MAIN_SUPPLY = re.compile(
    r"(?:ele[ck]t?(?:ri\w+)?|el|strom|stroom|luz|actie?[fv]e?|main|hoofd|haupt) ?(?:meter|zahler|energy|usage|supply)?"
)
_ABOUT_THE_HOME = re.compile(r"heat|cook|stove|boiler|verwarm|chauff|heiz|suppl|leveranc|fourniss|retail|address|plan")
_OF_HOMES, _OF_FIRMS = (
    re.compile(r"(?i)^resid|^domestic"),
    re.compile(r"(?i)^(?:com(?:mercial)?|sme|business|industr\w+)\b|^non.?res"),
)
_CHANNELS = {r"e\d": Role.OFFTAKE, r"b\d": Role.INJECTION}  # as Australian meters call them
_FILLERS = re.compile(r"\b(?:meter|export|data|intervals?|readings|hourly|to)\b|[\d.+-]")  # in a file's name
_FILE_KINDS = {
    r"(?:natural |aard|erd)?ga[sz](?: naturel| usage| consumption| ?verbruik| ?verbrauch| ?meter)?": Role.GAS,
    r"production|injection|injectie|teruglevering|einspeisung": Role.INJECTION,
}


@dataclass(frozen=True)
class RowKinds:
    offtake: Bools
    injection: Bools
    register_at: int | None  # the column that tells them apart
    unit_at: int | None  # the column that gives each row's unit
    idle: Bools  # marked as no consumption


def sort_rows(layout: Layout, source: MeterFiles, name_at: int | None, log: Log) -> RowKinds:
    sheet, numeric = layout.sheet, set(layout.numeric_columns)
    texts = [at for at in layout.other_columns() if at not in numeric and at not in (name_at, layout.value_column)]
    labels = {at: sheet.coded(at).labels for at in texts if _has_few_labels(sheet, at)}
    register_at = column_like(sheet, layout.publisher.register) if layout.publisher.register else None
    if register_at not in labels:
        likely_first = sorted(labels, key=lambda at: not words.names_a_kind(sheet.header(at)))
        register_at = next((at for at in likely_first if _is_register(sheet, at, labels[at], name_at)), None)
    unit_at = next((at for at in labels if _holds_units(sheet, at, labels[at])), register_at)
    whole = _kind_above(sheet) if source.column is None or layout.publisher.name else Role.OFFTAKE
    gas = np.full(len(sheet.cells), whole is Role.GAS)
    offtake, injection = ~gas & (whole is Role.OFFTAKE), ~gas & (whole is Role.INJECTION)
    if register_at is not None:
        offtake, injection, by_label = _by_register(layout, source, register_at, labels[register_at], log)
        gas |= by_label
    if unit_at is not None:
        gas |= _gas_by_unit(
            sheet, unit_at, labels[unit_at], [at for at in (name_at, register_at) if at is not None], labels
        )
        usable = ~gas & _in_one_kind_of_unit(sheet, unit_at, labels[unit_at], gas, log)
        offtake, injection = offtake & usable, injection & usable
    for at in (at for at in labels if at not in (register_at, unit_at)):
        gas |= _gas_by_label(sheet, at, labels[at], source)
    for at in (at for at in labels if name_at is not None and at not in (register_at, unit_at)):
        _doubt_other_meters(sheet, at, offtake & ~gas, source)
    offtake, injection = offtake & ~gas, injection & ~gas
    if not (offtake | injection).any():
        found = "is an export of gas" if gas.any() else "has no offtake in kWh or kW"
        raise InputError(f"{sheet.path}: this {found}. Export the electricity meter's readings, or correct {KEY}.files")
    if gas.any():
        log.warn(f"{sheet.path.name}: skipped {gas.sum():,} rows of gas or water")
    idle = np.zeros(len(gas), dtype=bool)
    for at, own in labels.items():
        if marks := [label for label in own if re.search(_IDLE, label)]:
            idle |= sheet.coded(at).has(marks)
        if marks := [label for label in own if _ESTIMATED.fullmatch(plain(label))]:
            warn_of_estimates(sheet.path, int(offtake[sheet.coded(at).has(marks)].sum()), log)
        if (homes := [label for label in own if _OF_HOMES.search(label)]) and any(map(_OF_FIRMS.search, own)):
            log.warn(
                f"{sheet.path.name}: column {sheet.label(at)} marks some meters as no homes. Keep the homes with "
                f"{keeping(sheet, at, homes, source, KEY)}"
            )
    return RowKinds(offtake, injection, register_at, unit_at, idle)


def _has_few_labels(sheet: Sheet, at: int) -> bool:
    return len(arrow(sheet.cells[at])[:200].unique()) <= _MOST_LABELS and len(sheet.coded(at).text) <= _MOST_LABELS


def _kind_above(sheet: Sheet) -> Role:
    """A note, or a file's name, that is one such word and no more. A supplier's name may hold "gas" too."""
    cells = [plain(re.sub(r"\(.*\)", "", cell)) for cell in re.split(r"[|:\n]", sheet.notes) if cell]
    cells.append(_FILLERS.sub("", plain(sheet.path.name.partition(".")[0])).strip())
    return next(
        (role for kind, role in _FILE_KINDS.items() for cell in cells if re.fullmatch(kind, cell)), Role.OFFTAKE
    )


def _role(label: str) -> Role:
    if _REACTIVE.search(text := plain(label)):
        return Role.OTHER
    role = next((role for pattern, role in _CHANNELS.items() if re.fullmatch(pattern, text)), role_of(label))
    if role in (Role.OFFTAKE, Role.INJECTION, Role.GENERATION, Role.GAS, Role.MONEY):
        return role
    return Role.OFFTAKE if words.is_only_a_tariff(label) or re.search(r"\bactie?[fv]", text) else Role.UNKNOWN


def _is_register(sheet: Sheet, at: int, labels: list[str], name_at: int | None) -> bool:
    """A label such as "solar" may describe a home instead. Then that home has no other."""
    roles = set(map(_role, labels))
    if roles <= {Role.OFFTAKE, Role.UNKNOWN} or all(map(is_unit, filter(None, labels))):
        return False
    is_headed_so = words.names_a_kind(sheet.header(at))
    if len(labels) == 1:
        return (
            is_headed_so
            and bool(roles & {Role.INJECTION, Role.GAS, Role.OTHER})
            and not _ABOUT_THE_HOME.search(plain(sheet.header(at)))
        )
    varies = name_at is None or sheet.stream([name_at, at]).max() >= len(sheet.coded(name_at).text)
    if {Role.OFFTAKE, Role.INJECTION} <= roles:
        return True
    return bool(varies and (is_headed_so or roles & {Role.OFFTAKE, Role.INJECTION}))


def _gas_by_label(sheet: Sheet, at: int, labels: list[str], source: MeterFiles) -> Bools:
    """A gas meter may have a name of its own. Yet "gas" may also say how a home is heated, or who supplies it."""
    header, cells = sheet.header(at), sheet.cells[at]
    marks = [label for label in labels if _role(label) is Role.GAS]
    is_chosen = _is_filtered(sheet, at, source) and len(marks) < len(labels)
    if not marks or is_chosen or _ABOUT_THE_HOME.search(plain(header)):
        return np.zeros(len(cells), dtype=bool)
    if _COMMODITY.search(plain(header)) or any(re.search(r"meter|compteur|zahler", plain(label)) for label in marks):
        return sheet.coded(at).has(marks)
    if len(marks) < len(labels):
        raise _may_be_no_home(sheet, at, marks, "a meter of gas or water", source)
    return np.zeros(len(cells), dtype=bool)


def _doubt_other_meters(sheet: Sheet, at: int, offtake: Bools, source: MeterFiles) -> None:
    """Where a label calls some meters electricity, or the main one, the others are something else, whatever it is."""
    header, column = sheet.header(at), sheet.coded(at)
    if len(column.labels) < 2 or _is_filtered(sheet, at, source) or _ABOUT_THE_HOME.search(plain(header)):
        return
    main = [label for label in column.labels if _MAIN_SUPPLY.fullmatch(plain(label))]
    if {"E", "G"} <= set(column.labels) <= {"E", "G", "W", ""}:
        main = ["E"]
    if main and not re.search(r"stat|contract", plain(header)):  # an account may be active too
        read = sheet.cells[at][offtake & ~column.has([*main, ""])].unique()
        if others := [label for label in read if _role(label) is not Role.OFFTAKE]:
            raise _may_be_no_home(sheet, at, others, "a meter that is no home's electricity", source)


def _may_be_no_home(sheet: Sheet, at: int, marks: list[str], what: str, source: MeterFiles) -> InputError:
    cells, labels = sheet.cells[at], sheet.coded(at).labels
    kept, every = (
        keeping(sheet, at, own, source, KEY) for own in ([each for each in labels if each not in marks], labels)
    )
    return InputError(
        f'{sheet.place(cells.index[cells.isin(marks)][0], at)}: "{marks[0]}" may mark {what}. If so, set {kept}. If '
        f"it describes a home, list all: {every}"
    )


def _is_filtered(sheet: Sheet, at: int, source: MeterFiles) -> bool:
    """Then the user has chosen these rows."""
    return any(where_column(sheet, name, KEY) == at for name in source.where)


def _holds_units(sheet: Sheet, at: int, labels: list[str]) -> bool:
    units = [label for label in labels if is_unit(label) or _VOLUME.search(plain(label))]
    names_some = any(unit_in(label) or _VOLUME.search(plain(label)) for label in units)
    return names_some and (at in unit_columns(sheet) or len(units) == len(list(filter(None, labels))))


def _by_register(
    layout: Layout, source: MeterFiles, at: int, labels: list[str], log: Log
) -> tuple[Bools, Bools, Bools]:
    """Offtake, injection and gas."""
    sheet, roles = layout.sheet, {label: _role(label) for label in labels}
    if _is_filtered(sheet, at, source):
        roles = {label: Role.OFFTAKE if role is Role.UNKNOWN else role for label, role in roles.items()}
    drawn = [label for label, role in roles.items() if role is Role.OFFTAKE]
    # Beside what the grid delivers, what an appliance or the whole home uses is no offtake.
    if main := list(filter(words.names_the_grid, drawn)) or [
        each for each in drawn if words.names_a_total(each) or not words.names_a_part(each)
    ]:
        roles |= {label: Role.OTHER for label in drawn if label not in main}
    # What a meter calls production is what it sends out, unless it counts that too.
    sent = Role.INJECTION if Role.INJECTION in roles.values() else Role.GENERATION

    def rows(wanted: Role) -> Bools:
        return sheet.coded(at).has([label for label, role in roles.items() if role is wanted])

    names = [label for label, role in roles.items() if role is Role.UNKNOWN]
    if (unknown := rows(Role.UNKNOWN)).mean() > 0.01 and not layout.publisher.register:
        raise InputError(
            f'{sheet.path}: in column {sheet.label(at)}, "{names[0]}" may not be offtake. If it is, set '
            f"{keeping(sheet, at, labels, source, KEY)}. Take out of that list what is neither offtake nor injection"
        )
    if unknown.any():
        log.warn(f"{sheet.path.name}: skipped {unknown.sum():,} rows of the unknown register {some(names)}")
    if skipped := [label for label, role in roles.items() if role not in (Role.OFFTAKE, sent, Role.GAS, Role.UNKNOWN)]:
        log.say(f"{sheet.coded(at).has(skipped).sum():,} rows of {some(skipped)} skipped")
    log.say(f"offtake and injection told by column {sheet.label(at)}")
    return rows(Role.OFFTAKE), rows(sent), rows(Role.GAS)


def _gas_by_unit(sheet: Sheet, at: int, units: list[str], streams: list[int], labels: dict[int, list[str]]) -> Bools:
    """An export of gas may give each reading twice, as a volume and in kWh, with nothing else to tell them apart."""
    volumes = sheet.coded(at).has([unit for unit in units if _VOLUME.search(plain(unit))])
    if not volumes.any() or at in streams:
        return volumes
    kinds = [each for each in labels if each != at and words.names_a_kind(sheet.header(each))]
    if not (columns := list(dict.fromkeys(streams + kinds))):
        return np.ones(len(volumes), dtype=bool)
    stream = sheet.stream(columns)
    return np.isin(stream, stream[volumes])


def _in_one_kind_of_unit(sheet: Sheet, at: int, labels: list[str], gas: Bools, log: Log) -> Bools:
    """Energy, if the file has both that and power. Rows without a unit stay."""
    units = {label: unit_in(label) or "" for label in labels}
    has_energy = any(unit.endswith("h") for unit in units.values())
    others = [
        label for label, unit in units.items() if (has_energy and unit.endswith("W")) or (not unit and is_unit(label))
    ]
    skipped = sheet.coded(at).has(others) & ~gas
    if skipped.any():
        log.say(f"{skipped.sum():,} rows in {some(sheet.cells[at][skipped].unique())} skipped")
    return ~skipped
