"""Colours and the league's other assumptions, as a user meets them."""

import pytest

from colorpower_cli.api import load_table

ON_A_STREET = ("--set", "network.eur_kw_year=84", "--set", 'schemes=["colours"]')


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("colours", ["--set", "menu.extras_eur_kwh=[0.5, 0.2]"], "menu.extras_eur_kwh: list the values in rising"),
        ("colours", ["--set", "menu.extras_eur_kwh=[0, 0.2]"], "menu.extras_eur_kwh"),
        ("colours", ["--set", "menu.extras_eur_kwh=[]"], "menu.extras_eur_kwh"),
        ("colours", ["--set", "menu.extras_eur_kwh=[6, 50]"], "looks like cents"),
        ("colours", ["--set", "menu.colours=1"], "menu.colours"),
        ("colours", ["--set", "menu.colours=4", "--set", "menu.extras_eur_kwh=[0.1]"], "extras_eur_kwh gives 2"),
        ("three-hours", ["--scheme", "colours"], 'menu.method = "meters"'),
        ("three-hours", ["--set", "menu.colours=3"], "menu.colours: this needs the meters route"),
    ],
)
def test_bad_input_names_its_key(cpw, case, name, arguments, words):
    case(name)
    assert words in cpw("run", *arguments, status=2).text


def test_a_run_enters_only_its_schemes_and_colours_hold_the_references_profit(cpw, case):
    case("colours")
    said = cpw("run", "--out", "out", *ON_A_STREET).text
    league, count = (
        load_table("out", "league").set_index("policy"),
        load_table("out", "calibrate-demand/homes")["count"],
    )
    assert set(league.index) == {"ideal", "colours", "flat"}
    homes, summary = load_table("out", "colours/homes"), load_table("out", "colours/summary").iloc[0]
    own, flat = load_table("out", "colours/outcome").iloc[0], load_table("out", "tariffs/system").iloc[0]

    def profit(row, paid):
        return paid - row["production_cost_eur_month"] - row["network_cost_eur_month"]

    paid = count @ (homes["bill_eur_month"] + summary["fixed_eur_month"])
    assert profit(own, paid) == pytest.approx(profit(flat, flat["payment_eur_month"]))
    tags = load_table("out", "tags").groupby("household", sort=False)["uses_kwh_day"].sum()
    assert tags.tolist() == pytest.approx(load_table("out", "calibrate-demand/homes")["kwh_day"], rel=1e-3)
    assert load_table("out", "sensitivity")["dearest_tenfold_eur_month"].notna().all()
    london = load_table("out", "response").query("like_london and policy == 'colours'")["responsive_share"].item()
    assert london == pytest.approx(0.05 / load_table("out", "price_test")["metered_cut_share"].item(), abs=0.005)
    assert f"If {london:.0%} of homes respond" in said


def test_a_tariff_that_is_called_colours_keeps_working(cpw, case):
    with (case("colours") / "study.toml").open("a") as study:
        study.write('[[tariffs]]\nname = "flat"\n[[tariffs]]\nname = "colours"\nenergy_eur_kwh = 0.1\n')
    cpw("run", "--out", "out", "--set", 'schemes=["colours"]')
    assert sorted(load_table("out", "league")["policy"]) == ["colours", "flat", "ideal"]


SPOT = 'prices = { files = "system.csv", column = "price", unit = "EUR/kWh" }'
SHEDDING = '{ files = "system.csv", column = "shed_mw", load_column = "demand_mw" }'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rival", "words"),
    [
        (f"{SPOT}\ncontrol = {{ home_kw = 1, hours_year = 100 }}", "The menus sell energy at one price"),
        ("control = { home_kw = 2500, hours_year = 100 }", "control.home_kw"),
        ("capacity = { minutes = 60, eur_kw_month = 4000 }", "capacity.eur_kw_month"),
    ],
)
def test_unequal_terms_and_slips_of_unit_stand_beside_the_verdict(cpw, case, rival, words):
    with (case("colours") / "study.toml").open("a") as study:
        study.write(f'[[tariffs]]\nname = "flat"\n[[tariffs]]\nname = "rival"\n{rival}\n')
    assert words in cpw("run", *ON_A_STREET).text


@pytest.mark.slow
def test_the_verdict_says_why_shifted_load_is_blacked_out_where_a_little_is_always_shed(cpw, case):
    system = case("placebo") / "system.csv"
    header, *rows = system.read_text().splitlines()
    system.write_text("\n".join([f"{header},shed_mw,demand_mw", *(f"{row},1,10000" for row in rows)]))
    said = cpw("run", "--set", "schemes=[]", "--set", f"system.shortfall={SHEDDING}").text
    assert "So load that a tariff shifts into such a period is blacked out" in said
