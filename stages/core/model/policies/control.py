"""Direct control as a policy: a level that the operator can turn off, above the one that is a blackout.

Menus need the same box in each home, so whom it is paid for is settled here for every policy.
"""

import numpy as np

from stages.core.model.homes.inputs import CHARGING, HEATING, NO_LIMIT, Contracts
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy
from stages.core.study.tariffs.control import Control
from stages.core.units import HOURS_PER_DAY, Bools, Floats

_DEVICE_OF_CIRCUIT = {HEATING: "heat_pump_kw", CHARGING: "ev_kw"}


def under_control(contracts: Contracts, control: Control, keeps_target: bool) -> Contracts:
    """`contracts` have one level, whose limit is the home's own kW target. With `keeps_target`, that holds in a cut."""
    target_kw = contracts.limit_kw[:, 0]
    held_kw = target_kw if keeps_target else np.full(len(target_kw), NO_LIMIT)
    if control.home_kw is not None:
        held_kw = held_kw.clip(max=control.home_kw)
    contracts = contracts.with_limits(np.column_stack([target_kw, held_kw]))
    if control.device_kw is not None:
        contracts.device_kw[:, 1:] = control.device_kw
    return contracts


def control_bids(control: Control, blackout_eur_mwh: float) -> Floats:
    """[level] the marginal costs above which homes are held, and blacked out."""
    held_eur_mwh = blackout_eur_mwh if control.above_eur_mwh is None else min(control.above_eur_mwh, blackout_eur_mwh)
    return np.array([held_eur_mwh, blackout_eur_mwh])


def can_limit(population: Population, policy: Policy) -> Bools:
    """[home] whether anything short of a blackout bears on it: a limit on the home or on its device, or an extra."""
    contracts = policy.contracts
    bears = policy.limits_whole_homes & (contracts.limit_kw[:, :-1] < NO_LIMIT).any(axis=1)
    bears |= contracts.extra_eur_kwh.any(axis=1) & ~population.is_exempt[contracts.home]
    for circuit, column in _DEVICE_OF_CIRCUIT.items():
        has_device = population.equipment[column][contracts.home] > 0
        bears |= has_device & (contracts.device_kw[:, :-1, circuit] < NO_LIMIT).any(axis=1)
    return np.asarray(bears.reshape(len(population), -1).any(axis=1))


def controlled_homes(population: Population, policy: Policy, schedule: CutSchedule) -> float:
    """How many control is paid for: those that it can limit, on streets where it limits any.

    An exempt home counts only if the system's cuts reach it.
    """
    street_is_cut = np.asarray(schedule.levels_off.any(axis=1))
    is_cut = np.where(population.is_exempt, schedule.system_off.any(), street_is_cut[population.street])
    return float(population.count @ (is_cut & can_limit(population, policy)))


def within_daily_hours(share: Floats, most_hours: float, periods: int) -> Floats:
    """[slot] the share of homes that is held, until each day's hours are used up."""
    held = share.reshape(-1, periods).cumsum(axis=1).clip(max=most_hours * periods / HOURS_PER_DAY)
    return np.diff(held, axis=1, prepend=0).ravel()
