"""Whatever is done to a grid file, reading it ends in streets that can be solved or in an error that names it."""

import pytest

from tests.core.inputs.grids.fuzz import SAMPLES, try_one


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_grids_end_in_a_result_or_a_clear_error(tmp_path, name):
    assert {try_one(tmp_path, name, seed) for seed in range(20)} == {True, False}
