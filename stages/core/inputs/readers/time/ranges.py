"""Stamps that give both ends of their interval."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stages.core.inputs.readers.cells.coded import arrow, raw, series

# A bare hyphen after a date and time may begin an offset, so it is given its spaces first.
_RANGE = (
    r"^(?P<start>.*?\d[:hu.]\d\d[^/]*?)(?:\s+(?:-|to|tot|à|bis)\s+|\s*–\s*|/)"
    r"(?P<end>\d.*\d[:hu.]\d\d.*|\d\d?[:hu.]\d\d.*)$"
)
JOINED_RANGE = r"(\d:\d\d)-((?:[\d./-]{8,10}[ T])?\d\d?:\d\d(?::\d\d)?)$"
_BARE_RANGE = r"^(\d\d?)(?:[:hu](\d\d)?)?\s*[-–]\s*(\d\d?)(?:[:hu](\d\d)?)?$"
_DATE, _WORD, _HOUR = r"(?:([\d./-]{8,10})[ ,]+)?", r"(?:[^\W\d]{2,8}[.:]? ?)?", r"(\d\d?)(?:[:.hu](\d\d)?)?"
_WORDY = rf"^{_DATE}{_WORD}{_HOUR}(?: *(?:[-–]|tot?|til|à|a|bis) *{_HOUR})?(?: ?(?i:uhr|uur|h|hrs))?$"


def without_words(cells: pd.Series) -> pd.Series:
    """`2025-01-13 Kl. 00-01` as a date and a range of times, and `00-01` as that range. Any other cell stays."""
    parts = cells.str.replace("\u00a0", " ").str.extract(_WORDY)
    start, end = (parts[at] + ":" + parts[at + 1].fillna("").replace("", "00") for at in (1, 3))
    return ((parts[0] + " ").fillna("") + start + (" - " + end).fillna("")).fillna(cells)


def has_words(sample: Sequence[str]) -> bool:
    """Or hours without their minutes. After a hyphen, an offset would stay the same."""
    found = [each for each in map(re.compile(_WORDY).match, sample) if each and each[1]]
    if 2 * len(found) <= len(sample):
        return False
    return bool(re.search(r"[^\W\d]{2}", found[0][0])) or (not found[0][3] and len({each[4] for each in found}) > 2)


def with_spaced_hyphens(cells: pd.Series) -> pd.Series:
    """`00:00-00:15` after a date is a range, not an offset, where what follows the hyphen keeps changing."""
    joined = re.compile(JOINED_RANGE)
    if not (first := joined.search(cells.iloc[0])):
        return cells
    ends = {found[2] for found in map(joined.search, cells.iloc[:: len(cells) // 97 + 1].tolist()) if found}
    if len(ends) <= 8:
        return cells
    if _are_aligned(cells, first.end(1), first.start(2)):
        return series(pc.binary_replace_slice(arrow(cells), first.end(1), first.start(2), " - "), cells.index)
    return cells.str.replace(JOINED_RANGE, r"\1 - \2", regex=True)


def range_start(cell: str) -> str:
    """Any other cell comes back as it is."""
    found = re.match(_RANGE, cell) if len(cell) <= 100 else None
    return found["start"] if found else cell


def is_bare_range(cell: str) -> bool:
    return re.match(_BARE_RANGE, cell) is not None


def range_ends(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each cell's two ends. A cell that is no range is both."""
    first = cells.iloc[0]
    if (found := re.match(_RANGE, first)) and _are_aligned(cells, found.end("start"), found.start("end")):
        text = arrow(cells).view(pa.large_binary())
        start, end = (pc.binary_slice(text, *found.span(name)).view(pa.large_string()) for name in ("start", "end"))
        return series(start, cells.index), series(end, cells.index)
    parts = pc.extract_regex(pa.array(cells), _RANGE)
    start, end = (pc.struct_field(parts, name).to_pandas().set_axis(cells.index) for name in ("start", "end"))
    return start.fillna(cells), end.fillna(cells)


def _are_aligned(cells: pd.Series, first: int, last: int) -> bool:
    """Equally long, and alike from one position to the other. Then they are cut by position, many times faster."""
    data, edges = raw(arrow(cells))
    if (np.diff(edges) != len(cells.iloc[0])).any() or data.max() > 127:
        return False
    between = data.reshape(len(cells), -1)[:, first:last]
    return bool((between == between[0]).all())
