"""What to tell the user when rows have the same stamp and different values."""

import re

import numpy as np

from stages.core.inputs.readers.cells.numbers import looks_numeric
from stages.core.inputs.readers.cells.sheet import Sheet, keeping
from stages.core.inputs.readers.cells.words import Role, are_named_alike, is_only_a_tariff, role_of, unit_in
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.stamps import is_stamp
from stages.core.study.sources import MeterFiles, Source, Temperature
from stages.core.units import Floats, Ints


def advice(sheet: Sheet, rows: Ints, values: Floats, key: str, source: Source, series: Ints, stamps: int) -> str:
    """`rows` and `values` are those of that stamp. `series` are all rows of its series, which has so many `stamps`."""
    column = _telling_column(sheet, rows, values)
    of_meters, has_a_sum = isinstance(source, MeterFiles), not isinstance(source, Temperature)
    if column is None or len(series) < 1.15 * stamps:  # to keep one label would lose other times
        adding = "" if of_meters or not has_a_sum else f' If they are parts of a whole, set {key}.combine = "sum".'
        return (
            f"No column tells them apart throughout.{adding} If this is the hour that autumn repeats, set "
            f'{key}.timezone to the file\'s zone and {key}.offsets = "ignore". Otherwise delete the wrong row'
        )
    labels, header = list(sheet.cells[column].iloc[series].unique()), sheet.label(column)
    roles, adding = set(map(role_of, labels)), f'add them up with {key}.combine = "sum"'
    offtake = [label for label in labels if role_of(label) is Role.OFFTAKE or is_only_a_tariff(label)]
    offtake = [label for label in offtake if not re.search("(?i)stand|reading|index|cumul", label)]  # a register
    if _holds_its_total(values):
        total = sheet.cells[column].iloc[rows[values.argmax()]]
        mend = f"Keep their total with {keeping(sheet, column, [total], source, key)}"
    elif not of_meters:
        mend = f"Keep some rows with {keeping(sheet, column, (offtake or labels)[:1], source, key)}"
        if has_a_sum and not {Role.INJECTION, Role.OFFTAKE} <= roles:
            mend = f"If they are parts of a whole, {adding}. Otherwise k{mend[1:]}"
    elif offtake == labels or (are_named_alike(labels) and roles == {Role.UNKNOWN}):  # one alone is a part of a home
        mend = f"If they are one home's rates, phases or circuits, {adding}"
    else:
        mend = f"List all that are offtake under {header} in {key}.where, and, if there are several, {adding}"
    if of_meters and offtake != labels and not re.search(r"(?i)direction|richt|sens|flow|regist|phase", header):
        mend += f". If each value is a home, set {key}.meter_column = {header}"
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
