"""A whole design: strips, then durations, then plans. Each step is kept only where it pays."""

from dataclasses import replace

import numpy as np

from stages.core.constants import LEAST_GAIN_SHARE
from stages.core.design.closed_loop import Holding, Loop, Settled
from stages.core.design.durations import design_durations, with_durations
from stages.core.design.plans import design_plans
from stages.core.design.strips import design_strips
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import rotation_bid
from stages.core.units import HOURS_PER_DAY, Floats


def beats(settled: Settled, other: Settled) -> bool:
    return bool(settled.market.cost_eur_h < other.market.cost_eur_h - LEAST_GAIN_SHARE * abs(other.market.cost_eur_h))


def all_free(loop: Loop, levels: int, firm_kw: float) -> Settled:
    """The menu that is a tariff: no level has a price or a limit."""
    whole_day, bids = np.full(levels, float(HOURS_PER_DAY)), rotation_bid(loop.population).repeat(levels)
    menu = StripMenu(np.arange(levels), whole_day, np.zeros(levels), bids, firm_kw)
    return loop.as_held(loop.holding(menu, np.zeros((len(loop.count), levels))))


def as_durations(psp: Holding, durations: Floats) -> Holding:
    """The same menu, with shorter options that cost what the whole day does."""
    whole_day, plans_kw = durations == HOURS_PER_DAY, psp.menu.plans_kw
    menu = replace(
        with_durations(psp.menu, durations), plans_kw=None if plans_kw is None else np.kron(plans_kw, whole_day)
    )
    return replace(psp, menu=menu, kw=np.kron(psp.kw, whole_day))


def design_again(loop: Loop, psp: StripMenu, factor: float, durations: Floats | None, holds_prices: bool) -> Settled:
    """For lost load that is worth `factor` times what `psp` was designed for. Homes choose by its tables."""
    free = all_free(loop, psp.levels, psp.firm_kw)
    if not beats(best := design_strips(loop, psp.levels, psp.firm_kw, psp, factor), free):
        return free
    if durations is not None and beats(found := design_durations(loop, best, durations, holds_prices), best):
        best = found
    return best if psp.plans_kw is None else design_plans(loop, best, len(psp.plans_kw))
