"""A home under a fuse limit (menus, section 3).

Credits play no part, and lost load costs the same all day. Filling the battery with all spare power is then best
on every path, so the duals are the derivatives of that rule.
"""

import numpy as np

from stages.core.inputs.lattice import Chain, sample_paths
from stages.core.papers.household.homes import DayTypes, Home
from stages.core.runtime.solver.compiled import compiled_inner
from stages.core.units import Floats, Ints

_EVERY_PATH_UP_TO, _SAMPLED_PATHS = 5000, 1000
_NUDGE_KWH = 1e-9  # at a kink, take the value of more fuse, not of less


def value_fuses(home: Home, days: DayTypes, fuse_kw: Floats, seed: list[int]) -> tuple[Floats, Floats]:
    """Shortage in € a month [fuse], and marginal values in €/MWh [fuse, period]."""
    lost_kwh, saved = np.zeros(len(fuse_kw)), np.zeros((len(fuse_kw), home.load_kw.shape[1]))
    for at, (sun, probability) in enumerate(zip(days.sun, days.probability, strict=True)):
        net_kwh = home.net_load_kw(at, sun) * days.step_h
        fuse_kwh = fuse_kw * days.step_h + _NUDGE_KWH
        if home.battery_kwh:
            nodes, chance = _paths(sun, bool(home.pv_kw), np.random.default_rng([*seed, at]))
            lost, saves = _with_battery(
                net_kwh[np.arange(sun.periods), nodes], chance, fuse_kwh, home.battery(days.step_h)
            )
        else:
            short = net_kwh - fuse_kwh[:, None, None]
            lost, saves = (
                (short.clip(min=0) * sun.marginals()).sum(axis=(1, 2)),
                ((short > 0) * sun.marginals()).sum(axis=2),
            )
        lost_kwh += probability * lost
        saved += probability * saves
    return lost_kwh * days.eur_month_per_kwh_day, saved * days.lost_load_eur_mwh


def _paths(sun: Chain, has_panels: bool, random: np.random.Generator) -> tuple[Ints, Floats]:
    if has_panels and sun.path_count() <= _EVERY_PATH_UP_TO:
        return sun.every_path()
    count = _SAMPLED_PATHS if has_panels else 1
    return sample_paths([sun], count, random)[0], np.full(count, 1 / count)


def _with_battery(net_kwh: Floats, chance: Floats, fuse_kwh: Floats, battery: Floats) -> tuple[Floats, Floats]:
    """Expected lost kWh [fuse], and the kWh saved by one more in a period's limit [fuse, period]."""
    lost, stored, worth = np.zeros((3, len(fuse_kwh)))
    intake, saved = np.zeros((2, net_kwh.shape[1], len(fuse_kwh)))
    _follow_paths(net_kwh, chance, fuse_kwh, battery, stored, worth, intake, lost, saved)
    return lost, saved.T


@compiled_inner
def _follow_paths(
    net_kwh: Floats, chance: Floats, fuse_kwh: Floats, battery: Floats,
    stored: Floats, worth: Floats, intake: Floats, lost: Floats, saved: Floats,
) -> None:  # fmt: skip
    """The inner loops are over fuses and have no branches, so that they run on vectors."""
    battery_kwh, out_kwh, efficiency, in_kwh = battery[0], battery[1], battery[2], battery[3]
    periods, inverse = net_kwh.shape[1], 1 / efficiency
    for path in range(len(chance)):
        weight = chance[path]
        for fuse in range(len(fuse_kwh)):
            stored[fuse] = worth[fuse] = 0  # `worth` is of a stored kWh, from the day's end backwards
        for period in range(periods):
            net = net_kwh[path, period]
            for fuse in range(len(fuse_kwh)):
                spare, held = fuse_kwh[fuse] - net, stored[fuse]
                flow = max(min(spare, in_kwh, (battery_kwh - held) * inverse), -out_kwh, -held * efficiency)
                intake[period, fuse], stored[fuse] = flow, held + min(flow * efficiency, flow * inverse)
                lost[fuse] += weight * max(flow - spare, 0.0)
        for period in range(periods - 1, -1, -1):
            net = net_kwh[path, period]
            for fuse in range(len(fuse_kwh)):
                spare, flow, later = fuse_kwh[fuse] - net, intake[period, fuse], worth[fuse]
                short, follows = 1.0 if spare < 0 else 0.0, flow == spare  # the battery took up the difference
                through_battery = later * (efficiency if spare > 0 else inverse)
                saved[period, fuse] += weight * (through_battery if follows else short)
                empty_or_full = (flow != spare) & (flow > -out_kwh) & (flow < in_kwh)
                worth[fuse] = efficiency * short if empty_or_full else later
