"""What to tell the user when rows have the same stamp and different values."""

import re

import numpy as np

from stages.core.inputs.readers.cells.numbers import looks_numeric
from stages.core.inputs.readers.cells.sheet import Sheet
from stages.core.inputs.readers.cells.words import Role, is_only_a_tariff, role_of, unit_in
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.stamps import is_stamp
from stages.core.study.sources import MeterFiles, Source, Temperature
from stages.core.units import Floats, Ints


def advice(sheet: Sheet, rows: Ints, values: Floats, key: str, source: Source) -> str:
    """`rows` are the positions of all rows of that stamp, and `values` their readings."""
    column = _telling_column(sheet, rows, values)
    of_meters, has_a_sum = isinstance(source, MeterFiles), not isinstance(source, Temperature)
    if column is None:
        adding = "" if of_meters or not has_a_sum else f' If they are parts of a whole, set {key}.combine = "sum".'
        return (
            f"No column tells them apart.{adding} If this is the hour that autumn repeats, set {key}.timezone to the "
            f'file\'s zone and {key}.offsets = "ignore". Otherwise delete the wrong row'
        )
    labels, header = list(sheet.cells[column].unique()), sheet.label(column)
    roles, is_total = {role_of(label) for label in labels}, _holds_its_total(values)
    offtake = [label for label in labels if role_of(label) is Role.OFFTAKE or is_only_a_tariff(label)]
    kept = sheet.cells[column].iloc[rows[values.argmax()]] if is_total else (offtake or labels)[0]
    name = header if header.startswith('"') else f'"{header}"'
    keeping, adding = f'{key}.where = {{ {name} = "{kept}" }}', f'add them up with {key}.combine = "sum"'
    if of_meters:  # where rows of injection are known, they are already apart
        can_add = all(label in offtake for label in sheet.cells[column].iloc[rows])
    else:
        can_add = has_a_sum and not {Role.INJECTION, Role.OFFTAKE} <= roles
    if can_add and not is_total:
        mend = f"If they are parts of a whole, {adding}. Otherwise keep some rows with {keeping}"
    else:
        may_be_homes = of_meters and not re.search(r"(?i)direction|richt|sens|flow|regist", header)
        homes = f", or, if each value is a home, set {key}.meter_column = {header}" if may_be_homes else ""
        mend = f"Keep some rows with {keeping}{homes}"
    return f"Column {header} tells them apart, with {some(labels, 8)}. {mend}"


def _telling_column(sheet: Sheet, rows: Ints, values: Floats) -> int | None:
    differing = [at for at in sheet.cells if sheet.cells[at].iloc[rows].nunique() > 1]
    labels = [at for at in differing if not looks_numeric(sheet.cells[at]) and not is_stamp(sheet.cells[at].iloc[0])]
    codes = [
        at
        for at in differing
        if sheet.cells[at].nunique() <= 2 * len(rows)
        and sheet.cells[at].str.fullmatch(r"\d+").all()
        and not unit_in(sheet.header(at))
        and not np.array_equal(sheet.cells[at].iloc[rows].astype(float), values)
    ]
    # A status differs now and then; the label of a stream differs on every row, and has few values besides.
    return min(
        labels + codes,
        key=lambda at: (-sheet.cells[at].iloc[rows].nunique(), at in codes, sheet.cells[at].nunique()),
        default=None,
    )


def _holds_its_total(values: Floats) -> bool:
    return len(values) > 2 and values.max() > 0 and bool(np.isclose(2 * values.max(), values.sum(), rtol=5e-3))
