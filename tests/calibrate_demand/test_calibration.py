import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import load_table, run_stage
from stages.calibrate_demand import profiles
from stages.calibrate_demand.lattices import fit_chain, mean_mw, wind_days
from stages.core.inputs.day_types import DAY_TYPES, season_of
from stages.core.inputs.synthetic import belgium as synthetic
from tests.helpers import LINE, METERS, history_study

ZONE = "Europe/Brussels"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    out = run_stage("calibrate-demand", history_study(folder, METERS, step=240), out=folder / "out", jobs=1)
    return lambda name: load_table(out, name)


def series(table, name):
    return table("history").query("series == @name").set_index("timestamp")["value"].tz_convert(ZONE)


def test_day_types_keep_historys_means(table):
    days = table("scenarios")
    assert list(days["day_type"].unique()) == list(DAY_TYPES) and days["scenario"].nunique() == 24
    mean = days.select_dtypes(float).mul(days["probability"], axis=0).sum() / 6
    assert days["probability"].sum() == pytest.approx(6)
    assert mean["other_load_mw"] == pytest.approx(0.75 * 560, rel=0.002)
    assert mean["residential_shape"] == pytest.approx(1)
    assert mean["wind_mw"] == pytest.approx(500 * series(table, "wind").mean(), rel=0.005)
    assert mean["solar_mw"] == pytest.approx(150 * series(table, "solar").mean(), rel=0.005)
    assert (
        days.query("day_type == 'winter-weekday'")
        .groupby("scenario", sort=False)["wind_mw"]
        .mean()
        .is_monotonic_increasing
    )


def test_profiles_are_crossed_with_equipment(table):
    homes = table("households")
    assert len(homes) == 8 and homes["count"].sum() == pytest.approx(300_000)
    assert table("loads").groupby("profile")["load_kw"].mean().is_monotonic_increasing
    assert table("sources").query("key == 'history.wind'")["synthetic"].item()


def test_the_tlou_design_does_not_see_every_fourth_day(table):
    days = table("meter_days").merge(table("meters")).query("profile == 'profile-1'")
    seen_kwh = np.stack(days.query("not unseen")["load_kw"]).mean() * 24
    outcomes = table("consumption").query("profile == 'profile-1'")
    assert days["unseen"].mean() == pytest.approx(0.25, abs=0.01)
    assert outcomes["kwh"] @ outcomes["probability"] == pytest.approx(seen_kwh)
    assert (outcomes.groupby("period").size() == 10).all()


def test_synthetic_history_has_belgiums_figures(table):
    wind, solar, load, shape = (series(table, name) for name in ("wind", "solar", "load", "residential_shape"))
    for found, wanted in (
        (wind, synthetic.WIND_FACTORS),
        (solar, synthetic.SOLAR_FACTORS),
        (load / 560, synthetic.LOAD_SEASONS),
        (shape, synthetic.SHAPE_SEASONS),
    ):
        assert found.groupby(season_of(found.index)).mean().tolist() == pytest.approx(wanted, rel=0.01)
    hourly = wind.resample("h").mean()
    assert hourly.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).tolist() == pytest.approx(
        [0.010, 0.066, 0.192, 0.451, 0.731], abs=0.02
    )
    assert [hourly.autocorr(lag) for lag in (1, 6, 12, 24, 48)] == pytest.approx(
        [0.988, 0.838, 0.658, 0.476, 0.316], abs=0.06
    )
    daily = solar.resample("D").mean()
    relative = daily / daily.groupby(daily.index.month).transform("mean")
    assert (relative.std(), relative.autocorr()) == pytest.approx((0.485, 0.39), abs=0.05)
    midday = solar.between_time("12:00", "13:45")
    assert midday.groupby(season_of(midday.index)).mean()[[0, 2]].tolist() == pytest.approx([0.17, 0.5], abs=0.03)
    assert (load.max() / load.mean(), shape.max()) == pytest.approx((1.42, 1.72), abs=0.08)


def test_synthetic_homes_are_as_varied_and_peaky_as_real_ones():
    kw = np.array([home for home, _ in synthetic.homes(60, synthetic.stamps_of(1, 15, ZONE), np.random.default_rng(0))])
    half_hours = kw.reshape(60, -1, 2).mean(axis=2)
    assert np.quantile(24 * kw.mean(axis=1), [0.1, 0.5, 0.9]) == pytest.approx([2.8, 8.8, 19.5], rel=0.1)
    assert np.median(half_hours.max(axis=1) / half_hours.mean(axis=1)) == pytest.approx(12.6, rel=0.15)
    assert half_hours[:20].mean(axis=0).max() / half_hours[:20].mean() == pytest.approx(2.9, rel=0.2)


def test_a_lattice_counts_moves_and_has_one_outcome_in_the_dark():
    chain = fit_chain(np.array([[0, 0.1, 0.2], [0, 0.2, 0.1], [0, 0.7, 0.6], [0, 0.8, 0.8]]), 2, 100, is_sun=True)
    assert chain.marginals().tolist() == [[1, 0], [0.5, 0.5], [0.5, 0.5]]
    assert chain.transition[2].tolist() == [[1, 0], [0, 1]]
    assert wind_days(chain, 2, np.random.default_rng(0)) == pytest.approx(np.array([[0, 15, 15], [0, 75, 70]]))
    assert wind_days(chain, 1, np.random.default_rng(0))[0] == pytest.approx(mean_mw(chain))


def test_the_inflexible_profile_is_the_least_of_two_like_days():
    partners = np.array([[5.0, 5, 5], [2, 1, 1]])
    assert profiles.inflexible_days(np.array([[1.0, 2, 1]]), partners, np.random.default_rng(0)).tolist() == [[1, 1, 1]]


def test_labelled_meters_lose_their_flexible_part(tmp_path, solve, table):
    labelled = solve(
        "calibrate-demand", history_study(tmp_path, METERS, step=240), households__meters__two_part=["*1", "*2", "*3"]
    )
    assert labelled("meters")["tariff"].tolist() == ["two-part"] * 3 + ["flat"] * 5

    def total_kw(of):
        return of("households").merge(of("loads")).eval("count * load_kw").sum()

    assert 0.5 < total_kw(labelled) / total_kw(table) < 0.98


def test_a_missing_day_type_is_scaled_by_the_shape():
    shape = np.arange(1.0, 9)[:, None] * [1, 2]
    means = np.where(np.arange(8)[:, None] < 2, 3 * shape, np.nan)
    assert profiles.fill_day_types(means, shape) == pytest.approx(3 * shape)


@pytest.mark.parametrize("step", [15, 45, 90, 360])
def test_any_step_keeps_the_energy(tmp_path, solve, step):
    stamps = pd.date_range("2023-01-01", periods=48 * 40, freq="30min")
    pd.Series(np.tile(np.linspace(0.1, 0.4, 48), 40), stamps, name="kWh").to_csv(tmp_path / "home.csv")
    (tmp_path / "study.toml").write_text(f'step_minutes = {step}\nhouseholds.meters.files = "home.csv"')
    loads = solve("calibrate-demand")("loads")
    assert loads["period"].max() == 1440 // step and loads["load_kw"].mean() == pytest.approx(0.5)


def test_years_are_resampled_by_season_and_week(tmp_path, solve):
    table = solve(
        "calibrate-demand", history_study(tmp_path, LINE, step=60), demand__years=3, system__forced_outage_rate=0.1
    )
    years, unseen = table("scenarios"), table("unseen_scenarios")
    wind = years.pivot(index="period", columns="scenario", values="wind_mw")
    assert wind.shape == (8760, 3) and not wind["year-1"].equals(wind["year-2"])
    assert not np.array_equal(unseen["wind_mw"][:8760], wind["year-1"])
    history = series(table, "wind").resample("h").mean()
    months = [
        month.to_numpy()[:24]
        for _, month in history[season_of(history.index) == 0].groupby([lambda at: at.year, lambda at: at.month])
    ]
    assert any(np.allclose(500 * month, wind["year-1"][:24]) for month in months)
    assert years["solar_mw"][:240].mean() < years["solar_mw"][4000:4240].mean() / 2
    assert (1 - table("availability")["availability"]).sum() / (3 * len(years)) == pytest.approx(0.1, abs=0.02)


def test_an_elasticity_gives_the_thesis_line(case, solve):
    path = case("best-breakpoints") / "study.toml"
    path.write_text(
        path.read_text().replace(
            "intercept_mw = 400\nslope_mw_per_eur = 1",
            "elasticity = -0.5\nreference_price_eur_mwh = 162.4\nreference_mw = 2240",
        )
    )
    line = solve("calibrate-demand")("demand_lines").iloc[0]
    assert (line["slope_mw_per_eur"], line["intercept_mw"] / line["slope_mw_per_eur"]) == pytest.approx(
        (6.89, 487), rel=0.002
    )


def test_sixteen_states_reproduce_todays_load_at_todays_prices(solve):
    table = solve("calibrate-demand", "belgium-2015")
    assert len(table("demand_lines")) == 2 * 16
    slots = table("scenarios").merge(table("today"))
    assert (slots["share"] * slots["residential_shape"]).mean() * table("types")["demand_mw"].sum() == pytest.approx(
        2100, rel=0.002
    )
    assert slots["price_eur_mwh"].between(45, 70).all()
