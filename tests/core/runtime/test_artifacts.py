import io
import threading
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stages.core.errors import InputError
from stages.core.inputs.lattice import sample_paths
from stages.core.runtime.artifacts.parquet import read_arrow, read_parquet_file, write_table
from stages.core.runtime.tables.calibration import Generators
from tests.helpers import random_world

UNIT = {"name": ["gas"], "capacity_mw": [10], "marginal_cost": [50]}


def test_a_table_carries_its_units_and_defaults(tmp_path):
    write_table(tmp_path / "t.parquet", Generators, UNIT | {"min_output_mw": [-1e-9]})
    table = read_arrow(tmp_path / "t.parquet", Generators)
    assert table.schema.field("capacity_mw").metadata[b"unit"] == b"MW"
    assert table.select(["count", "min_output_mw", "ramp_mw_per_h"]).to_pylist() == [
        {"count": 1, "min_output_mw": 0, "ramp_mw_per_h": None}
    ]


@pytest.mark.parametrize(
    "wrong", [{"capacity_mw": [-1]}, {"marginal_cost": [np.nan]}, {"marginal_cost": [np.inf]}, {"colour": ["red"]}]
)
def test_a_wrong_table_is_never_written(tmp_path, wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        write_table(tmp_path / "t.parquet", Generators, UNIT | wrong)
    assert not list(tmp_path.iterdir())


def test_a_stored_table_may_lack_a_later_optional_column_but_no_other(tmp_path):
    path = tmp_path / "t.parquet"
    write_table(path, Generators, UNIT)
    pq.write_table(pq.read_table(path).drop_columns("count"), path)
    assert read_arrow(path, Generators)["count"].to_pylist() == [1]
    pq.write_table(pq.read_table(path).drop_columns("capacity_mw"), path)
    with pytest.raises(InputError, match="capacity_mw is missing"):
        read_arrow(path, Generators)


def test_evenly_spread_paths_follow_the_chain():
    sun = random_world(3)[1].sun[0]
    random = np.random.default_rng(0)
    sampled = np.concatenate([sample_paths([sun], 5, random)[0] for _ in range(2000)])
    paths, chance = sun.every_path()
    assert sun.path_count() == len(paths) == 8
    assert [(sampled == path).all(axis=1).mean() for path in paths] == pytest.approx(chance, abs=0.012)
    assert sample_paths([sun], 1000, random)[0].mean(axis=0) == pytest.approx(sun.marginals()[:, 1], abs=0.004)


def test_a_parquet_file_is_read_on_the_calling_thread_alone(tmp_path, monkeypatch):
    readers = set()

    class Watched(io.FileIO):
        def read(self, *size):
            readers.add(threading.get_ident())
            return super().read(*size)

    table = pa.table({name: np.arange(50_000.0) for name in "abc"})
    pq.write_table(table, tmp_path / "wide.parquet")
    monkeypatch.setattr(Path, "open", lambda path, _: Watched(path))
    assert read_parquet_file(tmp_path / "wide.parquet") == table
    assert readers == {threading.get_ident()}
