"""The league's tables and page, from whole runs."""

import shutil

import numpy as np
import pyarrow.parquet as pq
import pytest

from colorpower_cli.api import load_table
from colorpower_cli.plan import results_for
from stages.core.runtime.steps.context import Context
from stages.core.study import load_study
from stages.report.meters.run import run
from tests.helpers import CASES

pytestmark = pytest.mark.slow


def said(out):
    return " ".join(load_table(out, "findings")["finding"])


def test_both_splits_of_the_gap_add_up_to_it(homes_run):
    league, causes = (
        load_table(homes_run, "league").set_index("policy"),
        load_table(homes_run, "gap").set_index("cause"),
    )
    best, cost = causes["policy"].iloc[0], league["system_cost_eur_month"]
    for rows in (causes, load_table(homes_run, "gap_costs")):
        assert rows["gap_eur_month"].sum() == pytest.approx(cost.drop("ideal").min() - cost["ideal"], rel=1e-3)
        assert rows["share_of_gain"].sum() == pytest.approx(1 - league["share_of_gain"][best])
    by_share = load_table(homes_run, "response").query("policy == @best").set_index("responsive_share")
    assert by_share["share_of_gain"][0.5] == pytest.approx(league["share_of_gain"][best])
    unanswered = cost[best] - by_share["system_cost_eur_month"][1.0]
    assert causes["gap_eur_month"]["homes that do not answer"] == pytest.approx(unanswered)


def test_groups_share_out_all_that_is_saved(case_run):
    league, groups = (load_table(case_run("streets"), name).set_index("policy") for name in ("league", "groups"))
    totals = (groups["count"] * groups["mean_gain_eur_month"]).groupby("policy").sum()
    assert totals.tolist() == pytest.approx(league["saving_eur_month"][totals.index].tolist(), abs=1)
    assert 0 < league["saving_low_eur_month"]["psp"] < totals["psp"] < league["saving_high_eur_month"]["psp"]
    worst = groups.loc["psp"].sort_values("mean_gain_eur_month")["group"].iloc[0]
    assert f'The group that fares worst is "{worst}"' in said(case_run("streets"))


def test_a_tariff_as_good_as_the_menu_is_named_and_a_small_population_is_warned_of(case_run, cpw):
    out = case_run("tuned-tariff")
    text = cpw("run", "--config", CASES / "tuned-tariff", "--out", out).text
    assert 'Verdict: The tariff "tuned" saves' in text and "from the colours menu is within the uncertainty" in text
    assert 'The tariff "tuned" is tuned to ' in said(out)
    assert "warning: A population of 5 meters is too small for a verdict" in text
    assert "too small for a verdict" in (out / "report/report.html").read_text().partition('class="front"')[0]
    assert load_table(out, "league").set_index("policy")["tuned"][["tuned", "given", "tlou"]].tolist() == [1, 0, 0]
    assert 'time-and-level-of-use takes the price of the tariff "flat"' in said(out)


def test_dearer_losses_raise_what_a_menu_saves_on_a_short_fleet(case_run):
    savings = load_table(case_run("beats-flat"), "sensitivity").set_index("policy").loc["psp"]
    halved, given, doubled = savings[["halved_eur_month", "as_given_eur_month", "doubled_eur_month"]]
    assert 0 < halved < given < doubled


def test_the_shift_is_all_that_a_dearer_kwh_changes_in_homes_gains(case, cpw):
    study = case("streets") / "study.toml"
    study.write_text(study.read_text() + '\n[[tariffs]]\nname = "flat"\nenergy_eur_kwh = 0.05\n')
    study.write_text(study.read_text() + '\n[[tariffs]]\nname = "dear"\nenergy_eur_kwh = 0.15\n')
    cpw("report", "--scheme", "tariffs", "--out", "out")
    gains = load_table("out", "gains").query('policy == "dear"')
    assert gains["gain_eur_month"].abs().max() > 5
    assert gains["shift_eur_month"].tolist() == pytest.approx(gains["gain_eur_month"].tolist(), abs=0.01)


def test_the_verdict_says_who_would_lose_without_the_shift(case, cpw):
    study = case("beats-flat") / "study.toml"
    study.write_text(study.read_text() + '\n[[tariffs]]\nname = "flat"\nenergy_eur_kwh = 0.05\n')
    text = cpw("run", "--scheme", "psp", "--out", "out", "--set", "menu.energy_eur_kwh=0.01").text
    assert "No home loses, but only if the saving is handed back to all homes in equal shares" in text
    assert "Without the shift between energy and fixed charges" in text
    assert "A kWh costs 0.010 € on average, against 0.050 €" in said("out")


def test_batteries_that_prepare_for_cuts_bring_few_unannounced_ones(case, cpw):
    (case("beats-flat") / "batteries.csv").write_text("equipment,share,battery_kwh,battery_kw\nbattery,1,5,3\n")
    cpw("run", "--scheme", "psp", "--out", "out", "--set", "households.equipment=batteries.csv")
    share = load_table("out", "psp/outcome")["unannounced_share"].item()
    assert share <= 0.1 and f"{f'{share:.1%}' if share else 'none'} of the system's cuts come unannounced" in said(
        "out"
    )


def test_plans_read_as_a_customer_would_see_them(case, cpw):
    folder = case("streets")
    cpw("report", "--scheme", "psp", "--out", "out", "--set", "menu.plans=2")
    page = (folder / "out/report/report.html").read_text()
    for plan in load_table("out", "psp/plans").query("kw > 0").itertuples():
        assert f"<b>plan {plan.plan}</b> {plan.kw:g} kW of red</span><span>{plan.price_eur_month:.2f} € a month" in page
    assert "Sold as 2 plans" in said("out") and "through its tightest week" in page
    assert "few plans" in load_table("out", "gap")["cause"].tolist()


def test_one_meter_has_no_interval_and_its_pump_is_drawn(case_run):
    out = case_run("heat-pump")
    assert load_table(out, "league")["saving_low_eur_month"].isna().all() and "interval" not in said(out)
    assert "temperature through the coldest week" in (out / "report/report.html").read_text()
    assert load_table(out, "sensitivity")["cold_doubled_eur_month"].notna().all()


def test_a_run_stored_without_the_newer_tables_and_columns_gives_a_report(case_run, tmp_path):
    out, study = shutil.copytree(case_run("beats-flat"), tmp_path / "out"), load_study(CASES / "beats-flat/study.toml")
    newer = {"network_cost_eur_month", "limited_hours_per_year", "unannounced_share", "tuned", "foresight_eur_month"}
    newer |= {"energy_eur_month", "cold_k_h_year", "coldest_k", "scaled", "free_choice_eur_h", "group", "street"}
    for path in out.rglob("*.parquet"):
        if path.stem in ("replicates", "months", "other_shares", "price_test"):
            path.unlink()
        else:
            table = pq.read_table(path)
            pq.write_table(table.drop_columns(list(newer.intersection(table.column_names))), path)
    (out / "report/manifest.json").unlink()  # which only the runner would write anew
    run(Context(study, None, out, out / "report", covers=tuple(results_for(study, None))))
    league = load_table(out, "league")
    assert np.array_equal(league["saving_eur_month"], load_table(case_run("beats-flat"), "league")["saving_eur_month"])
    assert league["saving_low_eur_month"].isna().all() and " nan" not in said(out)
