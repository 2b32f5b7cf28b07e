"""A home under a fuse limit (menus, section 3).

Credits play no part, and lost load costs the same all day. Filling the battery with all spare power is then best
on every path, so the duals are the derivatives of that rule.
"""

import numpy as np

from stages.core.grid.lattice import Chain, sample_paths
from stages.core.household.homes import DayTypes, Home
from stages.core.solver.compiled import compiled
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
                net_kwh[np.arange(sun.periods), nodes], chance, fuse_kwh, *home.battery(days.step_h)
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


@compiled
def _with_battery(
    net_kwh: Floats,
    chance: Floats,
    fuse_kwh: Floats,
    battery_kwh: float,
    out_kwh: float,
    efficiency: float,
    in_kwh: float,
) -> tuple[Floats, Floats]:
    """Expected lost kWh [fuse], and the kWh saved by one more in a period's limit [fuse, period]."""
    periods = net_kwh.shape[1]
    lost, saved = np.zeros(len(fuse_kwh)), np.zeros((len(fuse_kwh), periods))
    spare, intake, stored = np.empty(periods), np.empty(periods), np.zeros(periods + 1)
    for fuse in range(len(fuse_kwh)):
        for path in range(len(chance)):
            for period in range(periods):
                spare[period] = fuse_kwh[fuse] - net_kwh[path, period]
                room, left = (battery_kwh - stored[period]) / efficiency, stored[period] * efficiency
                flow = intake[period] = max(min(spare[period], in_kwh, room), -out_kwh, -left)
                stored[period + 1] = stored[period] + (flow * efficiency if flow > 0 else flow / efficiency)
                lost[fuse] += chance[path] * max(flow - spare[period], 0)
            worth = 0.0  # of a stored kWh, from the day's end backwards
            for period in range(periods - 1, -1, -1):
                if intake[period] == spare[period]:  # the battery took up the difference
                    saved[fuse, period] += chance[path] * worth * (efficiency if spare[period] > 0 else 1 / efficiency)
                    continue
                short = spare[period] < 0
                saved[fuse, period] += chance[path] * short
                if -out_kwh < intake[period] < in_kwh:  # it ran empty, or full
                    worth = efficiency * short
    return lost, saved
