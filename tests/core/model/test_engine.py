from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from stages.core.model.homes.devices import FLOWS, new_state
from stages.core.model.homes.devices.device import Now
from stages.core.model.homes.home import _expect_rest_of_day
from stages.core.model.homes.inputs import NO_LIMIT, Contracts, slots_until
from stages.core.model.policies import policy
from stages.core.model.policies.policy import CutSchedule, Policy, Response, unlimited
from stages.core.model.policies.pricing import plain_rates
from stages.core.model.replay.market import run_market
from tests.core.model.literal import least_home_cost, plain_home
from tests.core.model.made_up import KITS, make_population, random_menu, random_population, random_year

seeds = st.integers(0, 10**6)


@njit
def expect_rest_of_day(inputs, state, now):
    _expect_rest_of_day(inputs, state, now)


def traces_of(*args):
    return policy.traces_of(*args, *FLOWS[3:])


def first_trace(*args):
    return {name: values[0] for name, values in traces_of(*args).items()}


def situation(seed, hours=(24.0,), kinds=tuple(KITS), whole=True):
    random, population, menu = np.random.default_rng(seed), random_population(seed, kinds), random_menu(seed, hours)
    year = random_year(seed, population)
    off = random.uniform(-3, 3, population.slots // 3).clip(min=0).repeat(3)
    off = off.round() if whole else off
    contracts = menu.contracts(random.uniform(0, 0.8, (len(population), len(menu.level))), NO_LIMIT)
    price = random.choice([-0.02, 0.05, 0.1, 0.3, 0.7], population.slots) if seed % 2 else 0.05
    return population, year, contracts, year.day_ahead(price), CutSchedule.of_system(off, off)


@given(seed=seeds, hours=st.sampled_from([(24.0,), (4.0, 24.0)]), responsive=st.booleans())
def test_energy_balances_and_every_limit_holds(seed, hours, responsive):
    population, year, contracts, day_ahead, schedule = situation(seed, hours)
    contracts = Response.of(responsive).assign(contracts)
    traces, kit = traces_of(population, contracts, day_ahead, schedule), population.equipment[:, None]
    rise_kw = np.diff(traces["stored_kwh"]) / population.step_h
    battery_kw = np.where(rise_kw > 0, rise_kw / kit["efficiency"], rise_kw * kit["efficiency"])
    supplied = traces["drawn_kw"] - traces["injected_kw"] + kit["pv_kw"] * year.sun
    used = population.homes.load_kw - traces["lost_kw"] + traces["car_kw"] + traces["heat_pump_kw"]
    assert (supplied - used)[:, 1:] == pytest.approx(battery_kw, abs=1e-5)
    assert min(values.min() for name, values in traces.items() if name not in ("stored_kw", "indoor_k")) > -1e-9
    assert (traces["drawn_kw"] <= contracts.limit_kw[:, schedule.system_off.astype(int)] + 1e-9).all()
    assert (traces["stored_kwh"] <= kit["battery_kwh"] + 1e-9).all()
    assert (np.maximum(battery_kw - kit["charge_kw"], -battery_kw - kit["battery_kw"]) < 1e-9).all()
    assert (traces["car_kw"] <= kit["ev_kw"] + 1e-9).all()
    if contracts.credits_kwh.size:
        limited = contracts.limit_kw[:, schedule.system_off.astype(int)] < NO_LIMIT
        spent_kwh = (traces["drawn_kw"] * limited).reshape(len(population), -1, population.periods).sum(
            axis=2
        ) * population.step_h
        assert (
            spent_kwh
            <= np.where(contracts.credits_kwh < NO_LIMIT, contracts.credits_kwh, 0).sum(axis=1)[:, None] + 1e-6
        ).all()


@given(seed=seeds)
def test_a_car_gets_its_charge_or_pays_for_what_is_missing(seed):
    population, _, contracts, day_ahead, schedule = situation(seed, kinds=("car", "all"), whole=False)
    population = population.changed(uses=population.uses._replace(eur_kwh=np.ones(1), share=np.ones(1)))
    traces = {name: own.mean(axis=1) for name, own in traces_of(population, contracts, day_ahead, schedule).items()}
    missed_kw = (traces["lost_eur_h"] - traces["lost_kw"]) / population.sessions.eur_kwh
    assert traces["car_kw"] + missed_kw == pytest.approx(population.car_kw, abs=0.02)


@given(seed=seeds)
def test_a_home_without_storage_is_exact_under_rotation(seed):
    population, year, contracts, _, schedule = situation(seed, kinds=("plain", "panels"), whole=False)
    traces = traces_of(population, contracts, year.day_ahead(0.05), schedule)
    for home, slot in np.ndindex(len(population), population.slots):
        off, deeper = divmod(schedule.system_off[slot], 1)
        at = (
            float(population.homes.load_kw[home, slot]),
            population.equipment["pv_kw"][home] * year.sun[slot],
            population.uses,
        )
        first, second = (
            np.array(plain_home(*at, contracts.limit_kw[home, min(int(off) + more, 3)])) for more in (0, 1)
        )
        assert [traces[name][home, slot] for name in ("drawn_kw", "lost_eur_h")] == pytest.approx(
            first + deeper * (second - first), abs=1e-5
        )


@given(seed=seeds, responsive=st.booleans())
def test_a_home_with_idle_devices_decides_as_one_that_asks_them(seed, responsive):
    population, _, contracts, day_ahead, schedule = situation(seed, kinds=("plain", "panels"), whole=False)
    contracts, equipment = Response.of(float(responsive)).assign(contracts), population.equipment.copy()
    equipment["battery_kwh"] = 1e-12  # a battery is never idle
    short, long = (
        traces_of(each, contracts, day_ahead, schedule)
        for each in (population, replace(population, equipment=equipment))
    )
    for name in ("drawn_kw", "injected_kw", "lost_kw", "lost_eur_h"):
        assert short[name] == pytest.approx(long[name], abs=1e-6)


@given(seed=seeds)
def test_credits_are_rationed_as_if_the_rest_of_the_day_were_added_up_each_time(seed):
    population, _, contracts, day_ahead, schedule = situation(seed, (4.0, 24.0), ("plain", "panels"), whole=False)
    inputs = population.replay_inputs(day_ahead.announcing(schedule.announced), contracts)
    state, random = new_state(inputs, schedule.cuts(inputs)), np.random.default_rng(seed)
    usual_kwh = (population.homes.usual_kw[1] - 3 * day_ahead.usual_sun).clip(min=0) * population.step_h
    is_limited = (schedule.announced > 0) | (contracts.limit_kw[1, 0] < NO_LIMIT)
    by_state = (1 - np.abs(schedule.announced - np.arange(4)[:, None])).clip(min=0) * is_limited
    for slot in random.integers(0, 4, 40).cumsum() % population.slots:
        expect_rest_of_day(inputs, state, Now(1, 1, slot, slot, slot % population.periods, 1, 0.05, 0.0, 1.0))
        rest = slice(slot + 1, slot - slot % population.periods + population.periods)
        assert state.limited_kwh[1] == pytest.approx(by_state[:, rest] @ usual_kwh[rest], abs=1e-6)


@given(seed=seeds, hours=st.sampled_from([(24.0,), (4.0, 24.0)]))
def test_a_decision_does_not_change_when_future_load_does(seed, hours):
    population = random_population(seed, days=50)
    year, off = random_year(seed, population), np.random.default_rng(seed).uniform(-2, 3, population.slots).clip(min=0)
    _, _, contracts, _, _ = situation(seed, hours)
    day_ahead = year.day_ahead(np.random.default_rng(seed).uniform(0, 0.5, population.slots))
    # The ring's last weeks are its first day's past, so the change ends before them.
    now, changed = 5 * population.periods + 7, population.meter_kw.copy()
    changed.reshape(len(population), -1)[:, now : 20 * population.periods] *= 3
    before, after = (
        np.stack([*traces_of(each, contracts, day_ahead, CutSchedule.of_system(off, off)).values()])
        for each in (population, replace(population, meter_kw=changed))
    )
    assert np.array_equal(before[:, :, :now], after[:, :, :now])
    assert not np.array_equal(before[:, :, now], after[:, :, now])


@given(seed=seeds, hours=st.sampled_from([(24.0,), (4.0, 24.0)]))
def test_the_market_is_the_sum_of_its_homes_and_cuts_no_more_than_it_must(seed, hours):
    population, year, contracts, day_ahead, _ = situation(seed, hours)
    bids = random_menu(seed).bids_eur_mwh
    rates = {0: plain_rates(year.clock, day_ahead.price_eur_kwh)}
    market = run_market(population, year, Policy.of(rates, bids, contracts, Response.of(1)))
    homes = {
        name: population.count @ own
        for name, own in traces_of(population, contracts, day_ahead, market.schedule).items()
    }
    assert market.residential_mw == pytest.approx((homes["drawn_kw"] - homes["injected_kw"]) / 1000, abs=1e-3)
    assert market.lost_eur_h == pytest.approx(homes["lost_eur_h"].mean(), rel=1e-6, abs=1e-2)
    off, supply_mw = market.schedule.system_off, np.column_stack([year.supply.offered_mw(bid) for bid in bids])
    at_bid_mw, partly = supply_mw[np.arange(population.slots), off.astype(int).clip(max=2)], off % 1 > 0
    assert (market.residential_mw <= at_bid_mw + 1e-6)[off < 3].all()
    assert market.residential_mw[partly] == pytest.approx(at_bid_mw[partly])


@settings(max_examples=6)
@given(seed=seeds, kind=st.sampled_from(["all", "draughty"]))
def test_no_home_does_better_than_with_foresight(seed, kind):
    population, year, contracts, day_ahead, schedule = situation(seed, kinds=(kind,))
    price = day_ahead.price_eur_kwh.clip(min=0)
    trace = first_trace(population, contracts, year.day_ahead(price), schedule)
    cost = (trace["lost_eur_h"] + price * trace["drawn_kw"]).sum() * population.step_h
    limit_kw = contracts.limit_kw[0, schedule.system_off.astype(int)]
    assert cost >= 0.999 * least_home_cost(population, year, price, limit_kw=limit_kw)


@given(seed=seeds)
def test_a_home_that_does_not_answer_loses_what_passes_its_limit_at_the_mean_value(seed):
    population, _, contracts, day_ahead, schedule = situation(seed, kinds=("plain",))
    trace = first_trace(population, Response.of(0).assign(contracts), day_ahead, schedule)
    above_kw = (population.homes.load_kw[0] - contracts.limit_kw[0, schedule.system_off.astype(int)]).clip(min=0)
    assert trace["lost_eur_h"] == pytest.approx(above_kw * population.uses.mean_eur_kwh, abs=1e-5)


def test_in_a_home_that_does_not_answer_the_pump_comes_before_the_car():
    population = make_population([np.full((2, 24), 0.5)], [KITS["draughty"]], [(0, 18, 12, 10.0)])
    contracts = Response.of(0).assign(Contracts.of(np.array([[3.0]]), NO_LIMIT))
    day_ahead = random_year(0, population).day_ahead(0.05)._replace(outdoor_c=np.full(48, 7.0))
    trace = first_trace(population, contracts, day_ahead, CutSchedule.none(population))
    assert (trace["heat_pump_kw"][18], trace["car_kw"][18]) == pytest.approx((8 * 0.25 / 4, 2))


def test_left_alone_a_car_charges_at_once_and_a_battery_keeps_the_sun_past_midnight():
    population = make_population([np.full((2, 24), 0.5)], [(2, 10, 5, 1, 4)], [(0, 18, 10, 6.0)])
    year = random_year(0, population)
    day_ahead = year.day_ahead(0.05)._replace(sun=np.tile(np.arange(24) == 12, 2) * 3.0)
    trace = first_trace(population, unlimited(population, responsive=False), day_ahead, CutSchedule.none(population))
    assert trace["car_kw"][17:21].tolist() == [0, 4, 2, 0]
    assert (trace["stored_kwh"][36], trace["injected_kw"][36]) == (5, 0.5)
    assert trace["drawn_kw"][37:47].tolist() == [0] * 10


@given(happens=st.lists(st.booleans(), min_size=1, max_size=20))
def test_the_wait_for_a_cut_is_counted_around_the_ring(happens):
    ahead = [happens[at:] + happens[:at] for at in range(len(happens))]
    waits = [each.index(True) if any(each) else 2 * len(each) for each in ahead]
    assert slots_until(np.array(happens)).tolist() == waits
