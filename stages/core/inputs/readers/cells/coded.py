"""A column of text as its few distinct values. Work on those is many times faster than on every cell."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from stages.core.units import Bools, Ints

_TEXT = pd.StringDtype("pyarrow", np.nan)


@dataclass(frozen=True)
class Coded:
    codes: Ints  # each row's place among the values
    text: pa.Array  # the values, in the order in which they first come

    @cached_property
    def values(self) -> pd.Series:
        return series(self.text)

    @cached_property
    def labels(self) -> list[str]:
        return list(self.text.to_pylist())

    def has(self, labels: Collection[str]) -> Bools:
        """Marks the rows that hold one of them."""
        wanted = np.array([label in labels for label in self.labels], dtype=bool)
        return wanted.take(self.codes) if 0 < wanted.sum() < len(wanted) else np.full(len(self.codes), wanted.any())

    def map(self, change: Callable[[pd.Series], pd.Series]) -> "Coded":
        return Coded(self.codes, arrow(change(self.values)))

    def cells(self, index: pd.Index) -> pd.Series:
        return series(self.text.take(self.codes), index)


def arrow(cells: pd.Series) -> pa.Array:
    """In one piece, with offsets of 64 bits."""
    if not isinstance(cells.array, pd.arrays.ArrowStringArray):
        return pa.array(cells, pa.large_string(), from_pandas=True)
    whole = cells.array.__arrow_array__()
    return whole.chunk(0) if whole.num_chunks == 1 else whole.combine_chunks()


def series(text: pa.Array, index: pd.Index | None = None) -> pd.Series:
    return pd.Series(pd.arrays.ArrowStringArray(text, dtype=_TEXT), index, copy=False)


def raw(text: pa.Array) -> tuple[np.ndarray, Ints]:
    """The cells' bytes, end to end, and where each begins and the last ends."""
    _, offsets, data = text.buffers()
    edges = np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset) if len(text) else np.zeros(1, np.int64)
    return np.frombuffer(data or b"", np.uint8)[edges[0] : edges[-1]], edges - edges[0]


def from_raw(data: np.ndarray, edges: Ints) -> pa.Array:
    return pa.Array.from_buffers(pa.large_string(), len(edges) - 1, [None, pa.py_buffer(edges), pa.py_buffer(data)])


def coded(cells: pd.Series | pa.Array) -> Coded:
    text = arrow(cells) if isinstance(cells, pd.Series) else cells
    if len(text) > 1 and text[0] == text[-1] == text[len(text) // 2]:
        data, edges = raw(text)
        width = edges[1]
        if (np.diff(edges) == width).all() and (data[width:] == data[: len(data) - width]).all():
            return Coded(np.zeros(len(text), dtype=np.int64), text[:1])
    encoded = text.dictionary_encode(null_encoding="encode")
    return Coded(encoded.indices.to_numpy().astype(np.int64), encoded.dictionary)


def by_distinct(cells: pd.Series, change: Callable[[pd.Series], pd.Series]) -> pd.Series:
    return coded(cells).map(change).cells(cells.index)
