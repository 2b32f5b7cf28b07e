"""What every psp and mdsp design publishes, however it was made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.units import KW_MONTH_PER_MW_H, Floats

_SAME_RELIABILITY = 1e-4
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Accounts:
    """€ an hour."""

    benefit: float
    production_cost: float
    revenue: float

    @property
    def welfare(self) -> float:
        return self.benefit - self.production_cost

    @property
    def profit(self) -> float:
        return self.revenue - self.production_cost

    def columns(self) -> dict[str, float]:
        names = ("welfare", "benefit", "production_cost", "revenue", "profit")
        return {f"{name}_eur_h": getattr(self, name) for name in names} | {
            "net_benefit_eur_h": self.benefit - self.revenue
        }


def colours(levels: int) -> list[str]:
    if levels <= 3:
        return [["red"], ["green", "red"], ["green", "yellow", "red"]][levels - 1]
    lower = pd.Series(np.where(np.arange(levels - 1) < levels // 2, "green", "yellow"))
    numbered = lower + "-" + (lower.groupby(lower).cumcount() + 1).astype(str)
    return [*numbered.where(lower.duplicated(keep=False), lower), "red"]


def write_menu(context: Context, options: pd.DataFrame) -> None:
    """`options` has the menu's columns but for the colour and the monthly price."""
    names = np.array(colours(options["level"].max()))
    menu = options.assign(
        colour=names[options["level"] - 1], price_eur_kw_month=options["price_eur_mw_h"] * KW_MONTH_PER_MW_H
    )
    context.write(tables.Menu, menu)


def write_summary(
    context: Context,
    accounts: Accounts,
    bound_eur_h: float | None,
    max_regret: float,
    given_up_eur_h: float = 0.0,
    /,
    **columns: float | None,
) -> None:
    """`given_up_eur_h` is the welfare that a menu priced freely for the slices was found to add."""
    study = context.study
    bound = gap = search_gap = given_up = None
    proven = False
    if bound_eur_h is not None and np.isfinite(bound_eur_h):
        bound = max(bound_eur_h, accounts.welfare + given_up_eur_h)
        slack, cost = bound - accounts.welfare, abs(accounts.production_cost)
        if cost > _ROUNDING:
            gap, given_up = slack / cost, given_up_eur_h / cost
            search_gap = max(gap - given_up, 0)
        proven = slack <= study.solver.gap * cost + _ROUNDING * max(abs(accounts.welfare), 1)
    if bound is None:
        context.note("This menu is not proven optimal: its method gives no bound")
    elif not proven:
        share = f"{gap:.2%} of production cost" if gap is not None else f"{slack:,.0f} €/h"
        why = f"its bound is {share} above it, and solver.gap is {study.solver.gap:.2%}"
        if given_up:
            why = (
                f"its prices give up {given_up:.2%} of production cost on purpose. The best menu found for the slices "
                f"is proven within {search_gap:.2%}"
            )
        context.note(f"This menu is not proven optimal: {why}")
    figures = {
        "bound_eur_h": bound,
        "gap": gap,
        "search_gap": search_gap,
        "given_up": given_up,
        "max_regret_eur_mw_h": max_regret,
    }
    ending = {"method": study.menu.method, "status": "optimal" if proven else "feasible"}
    context.write(tables.Summary, accounts.columns() | figures | columns | ending)


def remark_on_levels(context: Context, reliability: Floats, subscribed_mw: Floats | None) -> None:
    empty = (
        np.zeros(0)
        if subscribed_mw is None
        else np.flatnonzero(subscribed_mw < _ROUNDING * max(subscribed_mw.sum(), 1)) + 1
    )
    same = np.flatnonzero(np.diff(reliability) < _SAME_RELIABILITY) + 1
    remarks = [f"level {level} stays empty" for level in empty] + [
        f"levels {level} and {level + 1} coincide" for level in same
    ]
    if remarks:
        context.warn(f"In this menu {', and '.join(remarks)}: fewer levels would do as well on this system")


def max_regret(worth: Floats, price: Floats, mw: Floats, demand_mw: Floats) -> float:
    """The most that a slice gains by switching or leaving. `worth` and `mw` are [slice, option]."""
    surplus = np.column_stack([worth - price, np.zeros(len(worth))])
    held = np.column_stack([mw, demand_mw - mw.sum(axis=1)]) > 1e-6 * demand_mw[:, None]
    return float((surplus.max(axis=1, keepdims=True) - surplus)[held].max(initial=0))
