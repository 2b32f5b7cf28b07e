"""Direct control as a policy: a level that the operator can turn off, above the one that is a blackout."""

import numpy as np

from stages.core.model.homes.inputs import NO_LIMIT, Contracts
from stages.core.study.tariffs.control import Control
from stages.core.units import Floats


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
