from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.model.tariffs.booking import BookingTariff
from stages.core.study.choices import Tlou
from stages.design_menu.tlou.day_profile import smoothest, variation_kwh
from stages.design_menu.tlou.price_setting import PriceSetting
from stages.design_menu.tlou.rules import rules_for


@given(seed=st.integers(0, 10**6))
def test_no_capacity_on_a_fine_grid_is_cheaper_than_the_induced_one(seed):
    random = np.random.default_rng(seed)
    kwh, chance = np.sort(random.uniform(0.1, 3, 5)), random.dirichlet(np.ones(5))
    rules = rules_for(Tlou(), 1, kwh @ chance, (0.15,))
    offered = [option for option in PriceSetting(rules, kwh, chance).options() if option.tariff]
    assert offered
    for option in offered:
        tariff = option.tariff
        assert tariff.cost_eur(option.capacity_kwh, kwh) @ chance == pytest.approx(option.revenue_eur)
        assert (
            min(tariff.cost_eur(capacity, kwh) @ chance for capacity in np.linspace(0, 7, 350))
            >= option.revenue_eur - 1e-9
        )
        assert tariff.best_booking(kwh, chance)[0] == option.capacity_kwh
        assert option.revenue_eur <= rules.base_price * kwh @ chance - rules.margin + 1e-8
        assert rules.booking_fee[0] - 1e-9 <= tariff.booking_fee <= rules.booking_fee[1] + 1e-9


def test_consumption_equal_to_the_capacity_pays_the_low_price():
    tariff = BookingTariff(np.array([0, 1.0]), 0.1, np.array([1, 0.8]), np.array([1, 1.5]))
    assert tariff.cost_eur(1.0, np.array([1.0, 1.001])) == pytest.approx([0.9, 0.1 + 1.5015])


@given(seed=st.integers(0, 10**6), weight=st.floats(0, 10))
def test_the_shortest_path_is_the_best_of_all_profiles(seed, weight):
    capacities = list(np.random.default_rng(seed).uniform(0, 3, (4, 3)))

    def objective(profile):
        return variation_kwh(np.array(profile)) + weight * np.mean(profile)

    assert objective(smoothest(capacities, weight)) == pytest.approx(min(map(objective, product(*capacities))))


def test_contradicting_rules_are_named(cpw, case):
    case("tlou")
    said = cpw("design-menu", "--set", "tlou.low_step=[0.4, 0.5]", status=2)
    assert "tlou.low_step, tlou.low_breakpoints and tlou.base_price contradict" in said.text


def test_a_margin_out_of_reach_is_named_with_the_widest_that_works(cpw, case):
    case("tlou")
    said = cpw("design-menu", "--set", "tlou.margin=5", status=3)
    widest = float(said.text.split("at most ")[1].split()[0])
    assert "tlou.margin" in said.text
    assert "stays on time-of-use" in cpw("design-menu", "--set", f"tlou.margin={0.99 * widest}").text
    cpw("design-menu", "--set", f"tlou.margin={1.01 * widest}", status=3)


def test_the_customer_books_what_was_designed_and_saves_the_margin(case, solve):
    table = solve("simulate-rolling", case("tlou"), tlou__base_price=[1, 1, 2, 1])
    assert table("bookings")["as_designed"].all()
    assert table("tariff").query("from_kwh == 0")["low_price"].tolist() == [1, 1, 2, 1]
    assert table("tlou/costs")["saving_eur_month"][0] == pytest.approx(30 * 4 * 0.005, abs=1e-5)
    bills = table("bills").iloc[0]
    assert bills["bill_eur_month"] == pytest.approx(bills["expected_eur_month"], abs=4 * bills["bill_eur_month_stderr"])
    assert (np.diff(table("trade_off")["mean_capacity_kwh"]) <= 1e-12).all()
