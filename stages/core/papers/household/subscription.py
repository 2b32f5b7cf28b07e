"""One household type's best subscription: a master LP over the cuts at the start of each day type."""

from dataclasses import dataclass

import numpy as np

from stages.core.papers.household.evaluation import lost_by_sampling, lost_on_every_path
from stages.core.papers.household.homes import DayTypes, Home
from stages.core.papers.household.offer import Offer
from stages.core.papers.household.policy import Planes, ValueFunction
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.program import Builder
from stages.core.runtime.steps.context import Context
from stages.core.units import HOURS_PER_DAY, Floats

_EXACT_UP_TO_PATHS = 200_000  # over all day types
_PATHS_TO_SCREEN, _PATHS_TO_CONFIRM = 3, 24  # for each day type
# The master's optimum jumps about. Its running mean is the candidate, and training stays part of the way to it.
_AVERAGING, _STEP_TO_MASTER = 6, 0.4
_DUST = 0.002  # a smaller share of the mean subscription is a leftover of early rounds
_FIRST_CHECK, _CHECKS_GROW = 15, 1.25
_SOLVES_PER_ROUND = 600  # a short day gets several paths a round, to outweigh the round's overhead
_ABSOLUTE_GAP_EUR = 1e-6
_LIGHT_TYPE_PERIODS = 200  # household types × days × periods


@dataclass(frozen=True)
class Choice:
    kw: Floats  # [option]
    payment_eur_month: float
    shortage_eur_month: float
    stderr_eur_month: float
    lower_bound_eur_month: float
    proven: bool
    planes: list[Planes]  # by day type


@dataclass(frozen=True)
class _Trial:
    kw: Floats
    total_eur_month: float
    stderr_eur_month: float

    def within(self, gap: float, bound: float, errors: float = 2) -> bool:
        return self.total_eur_month + errors * self.stderr_eur_month <= bound * (1 + gap) + _ABSOLUTE_GAP_EUR


class _Master:
    def __init__(self, home: Home, days: DayTypes, offer: Offer) -> None:
        builder = Builder()
        # Beyond this, more of an option adds neither power nor credits that the home could use.
        most_kw = (home.load_kw.max() + home.charging_kw) * HOURS_PER_DAY / offer.duration_h
        self._kw = builder.variables(len(most_kw), upper=most_kw, cost=offer.price_eur_kw_month)
        self._lost = builder.variables(len(days.names), cost=days.probability * days.eur_month_per_kwh_day)
        self._lp = WarmLp(builder.build(), presolve=False)

    def add_cuts(self, kw: Floats, lost_kwh: Floats, slopes: Floats) -> None:
        """One for each day type: its value at `kw`, and its slopes [day type, option]."""
        variables = np.column_stack([np.broadcast_to(self._kw, slopes.shape), self._lost])
        self._lp.add_rows(variables, np.column_stack([-slopes, np.ones(len(slopes))]), lost_kwh - slopes @ kw)

    def solve(self) -> tuple[Floats, float]:
        """The subscription that looks best, and the lower bound."""
        solution = self._lp.solve_feasible("a subscription")
        return solution.values[self._kw].clip(min=0), max(solution.objective, 0)


def choose_all(
    context: Context, homes: list[Home], days: DayTypes, offer: Offer, gap: float, max_rounds: int
) -> list[Choice]:
    # The slowest first, so that no core waits for one at the end.
    order = sorted(range(len(homes)), key=lambda at: (not homes[at].battery_kwh, not homes[at].pv_kw))
    tasks = [(homes[at], days, offer, gap, max_rounds, context.seed(f"choice {homes[at].name}")) for at in order]
    light = sum(home.load_kw.size for home in homes) <= _LIGHT_TYPE_PERIODS
    choices = context.executor.map(choose, tasks, "household types", light=light, reusable=True)
    return [choices[at] for at in np.argsort(order)]


def planes_of(homes: list[Home], days: DayTypes, choices: list[Choice]) -> dict[tuple[str, str], Planes]:
    """By household and day."""
    return {
        (home.name, day): planes
        for home, choice in zip(homes, choices, strict=True)
        for day, planes in zip(days.names, choice.planes, strict=True)
    }


def choose(home: Home, days: DayTypes, offer: Offer, gap: float, max_rounds: int, seed: list[int]) -> Choice:
    random = np.random.default_rng(seed)
    policies = [ValueFunction(home, days, at, offer, frugal=False) for at in range(len(days.names))]
    master = _Master(home, days, offer)
    day = policies[0].day
    paths = (
        max(_SOLVES_PER_ROUND // (day.net_kwh.size * len(day.chance) * days.samples), 1)
        if home.battery_kwh or offer.has_credits
        else 1
    )
    with np.errstate(over="ignore"):
        tree_paths = sum(policy.sun.path_count() for policy in policies) * np.float64(len(day.chance)) ** len(
            day.net_kwh
        )
    exact = tree_paths <= _EXACT_UP_TO_PATHS

    def train_at(kw: Floats) -> None:
        cuts = [policy.train(kw, *policy.sample(paths, random, evenness=0.3 * exact)) for policy in policies]
        master.add_cuts(kw, *map(np.array, zip(*cuts, strict=True)))

    def evaluate(kw: Floats, sampled_paths: int) -> _Trial:
        lost_kwh, stderr_kwh = _lost_kwh(policies, days, kw, 0 if exact else sampled_paths, random)
        cost = days.eur_month_per_kwh_day
        return _Trial(kw, float(offer.price_eur_kw_month @ kw + cost * lost_kwh), cost * stderr_kwh)

    trial_kw = np.full(len(offer.level), home.load_kw.mean() / len(offer.level))
    next_check, best, centre_kw = _FIRST_CHECK, _Trial(trial_kw, np.inf, 0.0), trial_kw
    for done in range(1, max_rounds + 1):
        train_at(trial_kw)
        kw, bound = master.solve()
        centre_kw = centre_kw + _AVERAGING / (done + _AVERAGING) * (kw - centre_kw)
        trial_kw = centre_kw + _STEP_TO_MASTER * (kw - centre_kw)
        if done < min(next_check, max_rounds):
            continue
        next_check = int(next_check * _CHECKS_GROW)
        if not exact:
            kw = np.where(centre_kw < _DUST * centre_kw.sum(), 0, centre_kw)
        train_at(kw)
        bound = master.solve()[1]
        trial = evaluate(kw, _PATHS_TO_SCREEN)
        if not exact and (trial.within(gap, bound, errors=0.5) or done == max_rounds):
            trial = evaluate(
                kw, max(_PATHS_TO_CONFIRM // days.samples, _PATHS_TO_SCREEN)
            )  # fresh paths, so that a lucky screening does not count
        elif not exact:
            continue
        best = min(best, trial, key=lambda each: each.total_eur_month) if exact else trial
        if best.within(gap, bound):
            break
    payment = float(offer.price_eur_kw_month @ best.kw)
    shortage = max(best.total_eur_month, bound, payment) - payment  # a sample may dip under the proven bound
    planes = [policy.planes(best.kw) for policy in policies]
    return Choice(best.kw, payment, shortage, best.stderr_eur_month, bound, best.within(gap, bound), planes)


def _lost_kwh(
    policies: list[ValueFunction], days: DayTypes, kw: Floats, paths: int, random: np.random.Generator
) -> tuple[float, float]:
    """A day's expected lost load and its standard error, on every path if `paths` is 0."""
    if not paths:
        return float(
            days.probability
            @ [lost_on_every_path(each.work, each.day, each.cuts, *each.start(kw)) for each in policies]
        ), 0.0
    lost = np.array(
        [
            lost_by_sampling(each.work, each.day, each.cuts, *each.start(kw), *each.sample(paths, random))
            for each in policies
        ]
    )
    return float(days.probability @ lost.mean(axis=1)), float(
        np.sqrt(days.probability**2 @ lost.var(axis=1, ddof=1) / paths)
    )
