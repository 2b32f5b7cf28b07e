"""Shedding and negative costs are said, on every route, in the terminal and in the report."""

import pytest

from tests.helpers import CASES


@pytest.mark.parametrize("method", ["fast", "closed-form"])
@pytest.mark.slow
def test_a_demand_curves_design_and_simulation(cpw, tmp_path, method):
    said = cpw(
        "run", "--config", CASES / "no-burning", "--out", "out", "--method", method, "--set", "system.availability=0.3"
    )
    wanted = "720,000 MWh a month, at 3,000 €/MWh"
    assert said.text.count(f'Other load is shed in 6 of 6 periods of "still": {wanted}') == 1
    assert wanted in (tmp_path / "out/report/report.html").read_text().partition("<nav")[0]


def test_household_types_design_and_simulation(cpw, case):
    folder = case("injected-sun")
    (folder / "generators.csv").write_text("name,capacity_mw,marginal_cost\ngas,200,90")
    study = folder / "study.toml"
    study.write_text(study.read_text().replace('file = "menu.csv"', ""))
    said = cpw("simulate-rolling", "--scheme", "psp")
    assert said.text.count('The most is 300 of 500 MW, in period 1 of "only"') == 2
    assert "homes inject 27.9 MW on average" in said.text


def test_a_negative_cost_is_explained(cpw, case):
    (case("no-burning") / "generators.csv").write_text(
        "name,capacity_mw,min_output_mw,marginal_cost,min_up_h\nbig,5000,4900,10,24"
    )
    said = cpw("design-menu", "--scheme", "psp")
    assert "Production cost is negative, -11,950,770 €/h" in said.text
    assert "4,000.0 MW more of other load is shed" in said.text


@pytest.mark.slow
def test_nothing_is_said_where_nothing_is_shed(cpw):
    assert "warning" not in cpw("run", "--config", CASES / "no-burning", "--verbose").text
