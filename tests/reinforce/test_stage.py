"""The command on small studies: against a plan worked out from the meters, and its properties."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import load_table
from tests.helpers import HOMES, assert_same_tables, history_study

PARTS = ["energy_eur", "lost_eur", "control_eur", "network_eur"]


@pytest.fixture
def small(case, monkeypatch, tmp_path):
    """Three streets with eight homes each, a flat tariff, and the same with a limit."""
    monkeypatch.chdir(tmp_path)
    return case("reinforce")


def by_policy_and_street(tables, name="reinforce/streets"):
    return tables(name).set_index(["policy", "street"]).sort_index()


def street_kw():
    """[hour, street] as metered."""
    street = pd.read_csv("attributes.csv", index_col="meter")["street"]
    return pd.read_csv("meters.csv", index_col="timestamp").T.groupby(street).sum().T


def rewrite(name, **columns):
    pd.read_csv(name).assign(**columns).to_csv(name, index=False)


def test_a_tariffs_plan_is_that_of_the_meters_however_few_years_are_listed(small, solve):
    Path("growth.csv").write_text("year,load_factor\n2030,0.9\n2033,1.2\n2050,1.88\n")
    tables = solve("reinforce", scheme="tariffs", reinforcement__discount_rate=0, households__count=2400)
    streets, kw = pd.read_csv("streets.csv", index_col="street"), street_kw()
    factor = pd.Series(np.interp(range(2030, 2051), [2030, 2033, 2050], [0.9, 1.2, 1.88]), range(2030, 2051))
    years = by_policy_and_street(tables, "reinforce/years")
    for name, plan in by_policy_and_street(tables).loc["flat"].iterrows():
        peak_kw = factor * kw[name].max()
        overloaded = factor.index[peak_kw > 0.9 * streets["rating_kva"][name]]
        dates = plan[["overload_year", "reinforce_year", "overload_earliest_year", "overload_latest_year"]]
        assert (dates == overloaded[0]).all() if len(overloaded) else dates.isna().all()
        assert years.loc["flat", name]["peak_kw"].tolist() == pytest.approx(peak_kw.tolist(), rel=1e-5)
        assert plan["network_eur"] == pytest.approx(len(overloaded) * streets["reinforce_eur"][name] / 40)
        yearly_eur = (kw[name] * pd.read_csv("system.csv")["price"].to_numpy()).mean() * 8760
        assert plan["energy_eur"] == pytest.approx(factor.sum() * yearly_eur, rel=1e-5)


def test_limits_begin_and_fail_in_the_same_years_as_if_every_year_were_listed(small, solve):
    years = np.arange(2030, 2046)
    growth = pd.DataFrame({"year": years, "load_factor": 1 + 0.08 * (years - 2030)})
    found = []
    for rows in (growth, growth.iloc[[0, -1]]):
        rows.to_csv("growth.csv", index=False)
        tables = solve("reinforce", scheme="tariffs", reinforcement__max_hours_year=40)
        found.append(by_policy_and_street(tables).loc["fuse"])
    assert found[0]["overload_year"].count() and found[0]["limited_from_year"].count()
    for column in ("overload_year", "limited_from_year"):
        pd.testing.assert_series_equal(found[0][column], found[1][column])
    assert not tables("reinforce/years")["replayed"].all()


def test_the_parts_add_up_and_no_other_year_is_cheaper(small, solve):
    tables = solve("reinforce", scheme="tariffs")
    streets, league = by_policy_and_street(tables), tables("reinforce/league").set_index("policy")
    assert streets[PARTS].sum(axis=1).tolist() == pytest.approx(streets["present_cost_eur"].tolist())
    totals = streets.groupby("policy")[["present_cost_eur", *PARTS]].sum()
    pd.testing.assert_frame_equal(league[totals.columns].sort_index(), totals)
    assert league["saving_eur"]["fuse"] == pytest.approx(-totals["present_cost_eur"].diff()["fuse"])
    for label, years in tables("reinforce/years").groupby(["policy", "street"]):
        plan, year = streets.loc[label].fillna(years["year"].max() + 1), years["year"]
        costs = {
            first: years["as_built_eur"].where(year < first, years["reinforced_eur"]) @ 1.05 ** (2027 - year)
            for first in range(2027, int(plan["overload_year"]) + 1)
        }
        assert min(costs, key=costs.get) == plan["reinforce_year"]
        assert min(costs.values()) == pytest.approx(plan["present_cost_eur"])


@pytest.mark.parametrize(("column", "date"), [("reinforce_eur", "reinforce_year"), ("rating_kva", "overload_year")])
def test_a_dearer_lump_or_a_higher_rating_brings_nothing_forward(small, solve, column, date):
    given, dates = pd.read_csv("streets.csv")[column], []
    for times in (0.6, 0.9, 1.3):
        rewrite("streets.csv", **{column: given * times})
        dates.append(by_policy_and_street(solve("reinforce", scheme="tariffs"))[date].fillna(9999))
    assert np.diff(dates, axis=0).min() >= 0 < np.diff(dates, axis=0).max()


def test_the_verdict_turns_at_the_break_even(small, cpw, solve):
    study = Path("study.toml").read_text()
    eur_year = solve("reinforce", scheme="tariffs")("reinforce/league").set_index("policy")["break_even_eur_year"]
    assert pd.isna(eur_year["flat"])
    for times, words in ((0.98, 'Use "fuse", limit homes on 1 of 3'), (1.02, 'Keep "flat" and reinforce 2 of 3')):
        Path("study.toml").write_text(study.replace("eur_year = 3", f"eur_year = {times * eur_year['fuse']}"))
        said = cpw("reinforce", "--scheme", "tariffs").text
        assert f"Verdict: {words}" in said and f"{eur_year['fuse']:.2f} € a home a year" in said


def test_the_report_leads_with_the_verdict_and_a_chart_for_each_policy(small, cpw):
    Path("study.toml").write_text('currency = "GBP"\n' + Path("study.toml").read_text().replace("EUR", "GBP"))
    said = cpw("reinforce", "--scheme", "tariffs").text
    assert "reinforce/league" in said and "Reinforce ash in 2034." in said
    page = Path(re.search(r"Report: (\S+)", said)[1]).read_text(encoding="utf-8")
    front = page[: page.index("What the verdict rests on")]
    assert re.findall("<figcaption>(.*)<", front) == ["fuse: 1 street reinforced", "flat: 2 streets reinforced"]
    out = re.search(r"Tables: (\S+)", said)[1]
    streets, years = (load_table(out, f"reinforce/{name}").query("policy == 'fuse'") for name in ("streets", "years"))
    ends = years["street"].map(streets.set_index("street")["reinforce_year"]).fillna(9999)
    hours = float(re.search(r"at ([\d.,]+) hours? for the average home", front)[1].replace(",", ""))
    assert hours == pytest.approx(years["limited_hours"][years["year"] < ends].max(), abs=0.5)
    assert "The network as built has 3 streets" in page
    assert "£ a home a year" in front and "€" not in page + said
    assert "Nothing had changed" in cpw("reinforce", "--scheme", "tariffs").text


def test_a_study_without_the_section_is_refused(case, cpw):
    case("control")
    assert "no [reinforcement] section" in cpw("reinforce", status=2).text


def test_a_street_without_a_capacity_is_refused(small, cpw):
    rewrite("streets.csv", rating_kva=[20, None, 30])
    assert '"rating_kva": birch must have a capacity' in cpw("reinforce", "--scheme", "tariffs", status=2).text


@pytest.mark.slow
def test_results_are_the_same_on_workers(small, cpw, monkeypatch):
    monkeypatch.setattr("stages.core.model.homes.population.Population.is_light", False)
    for jobs in (1, 2):
        cpw("reinforce", "--scheme", "tariffs", "--jobs", jobs, "--out", f"out-{jobs}")
    assert_same_tables(Path("out-1"), Path("out-2"))


def with_devices():
    """Half of the homes get a car, and half get panels."""
    Path("equipment.csv").write_text("equipment,share,ev_kw,pv_kw\ncar,0.5,7.4,0\nsun,0.5,0,9\n")
    Path("growth.csv").write_text("year,ev,pv\n2030,0,0\n2036,0.5,0.5\n")
    sun = 0.8 * pd.read_csv("system.csv")["timestamp"].str[11:13].isin(["11", "12"])
    rewrite("system.csv", sun=sun)
    keys = {"households.equipment": "equipment.csv", "households.ev": {"synthetic": 6, "value_eur_mwh": 400}}
    return keys | {"history.solar": {"files": "system.csv", "column": "sun", "unit": "MW", "capacity_mw": 1}}


def test_the_range_holds_the_date_and_grows_with_the_dealings(small, solve):
    keys = with_devices()
    none, some = (
        by_policy_and_street(solve("reinforce", scheme="tariffs", reinforcement__other_dealings=count, **keys))
        for count in (0, 5)
    )
    pd.testing.assert_series_equal(none["present_cost_eur"], some["present_cost_eur"])
    dates = ["overload_earliest_year", "overload_year", "overload_latest_year"]
    assert not np.diff(none[dates].fillna(2037)).any()
    assert np.diff(some[dates].fillna(2037)).min() == 0 < np.diff(some[dates].fillna(2037)).max()


def test_export_overloads_a_street_unless_its_panels_are_turned_down_at_a_cost(small, solve):
    keys = with_devices()
    rewrite("growth.csv", ev=0)
    rewrite("streets.csv", rating_kva=20, reinforce_eur=1e6)
    free = solve("reinforce", scheme="tariffs", **keys)("reinforce/years")
    turned_down = solve("reinforce", scheme="tariffs", network__curtail_sun=True, **keys)("reinforce/years")
    last, held = (years.query("year == 2036 and policy == 'flat'") for years in (free, turned_down))
    passes = last["export_peak_kw"] > 18
    assert passes.any() and (last["overloaded_hours"][passes] > 0).all()
    assert held["export_peak_kw"].tolist() == pytest.approx(last["export_peak_kw"].clip(upper=18).tolist())
    assert (held["as_built_eur"] > last["as_built_eur"]).tolist() == passes.tolist()
    assert held["reinforced_eur"].tolist() == pytest.approx(last["reinforced_eur"].tolist())


def test_sharing_replays_among_policies_changes_nothing(small, solve, monkeypatch):
    keys = with_devices()
    solve("reinforce", scheme="tariffs", out="shared", **keys)
    monkeypatch.setattr("stages.reinforce.replays.street.Situation.likeness", lambda *_: None)
    solve("reinforce", scheme="tariffs", out="apart", **keys)
    assert_same_tables(small / "shared", small / "apart")


@pytest.mark.slow
def test_every_scheme_takes_part_unless_the_study_lists_some(small, cpw, solve):
    assert "psp was designed with every level free" in cpw("reinforce", "--scheme", "psp").text
    rewrite("streets.csv", rating_kva=[14, 16, 33], reinforce_eur=40_000)
    tables = solve("reinforce")
    league = tables("reinforce/league").set_index("policy")
    assert set(league.index) == {"flat", "fuse", "psp", "mdsp", "colours", "tlou"}
    assert (league["streets_limited"][["psp", "mdsp", "colours"]] > 0).all()
    assert (league["saving_eur"][["psp", "mdsp", "colours"]] > 0).all()
    assert set(solve("reinforce", schemes=["colours"])("reinforce/league")["policy"]) == {"flat", "fuse", "colours"}


@pytest.mark.slow
def test_with_a_fleet_the_streets_costs_add_up_to_the_systems(tmp_path, solve):
    (tmp_path / "streets.csv").write_text("street,homes,rating_kva,reinforce_eur\nash,3,900,1\nelm,3,900,1\n")
    (tmp_path / "growth.csv").write_text("year,load_factor\n2030,1\n2031,1\n")
    sections = '[network]\nstreets = "streets.csv"\n[reinforcement]\ngrowth = "growth.csv"\n[simulation]\nyears = 0\n'
    study = history_study(tmp_path, HOMES + sections)
    solve("simulate-rolling", study, scheme="tariffs")
    tables = solve("reinforce", study, scheme="tariffs")
    system = tables("tariffs/system").set_index("tariff")["system_cost_eur_month"].drop("ideal")
    yearly_eur = tables("reinforce/years").query("year == 2030").groupby("policy")["as_built_eur"].sum()
    assert (yearly_eur[system.index] * 300_000 / 6).tolist() == pytest.approx((system * 8760 / 720).tolist(), rel=1e-3)
