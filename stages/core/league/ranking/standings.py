"""Rank every policy at the reference tariff's profit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.figures import HALF_A_CENT
from stages.core.league.ranking.intervals import Interval, Samples
from stages.core.league.results import ALL_SCHEMES, Results
from stages.core.runtime.artifacts.row import Row
from stages.core.runtime.tables import calibration, simulation
from stages.core.study import Scheme

_AT_STAKE, _NOTICEABLE = 1e-6, 1e-4  # of the reference's cost
_TELLING_SHARE = 0.25  # of the ideal's gain
_SIMPLEST_FIRST = ("tariff", "tlou", "control", "colours", "psp", "mdsp")
SAVING = ["saving_eur_month", "saving_low_eur_month", "saving_high_eur_month"]


@dataclass(frozen=True)
class League:
    reference: str
    table: pd.DataFrame  # by policy, the cheapest first: the columns of the league and of the outcomes
    gains: pd.DataFrame  # [home, policy] but for the ideal
    homes: pd.DataFrame
    samples: Samples
    complexity: dict[str, int]  # by policy, from 0 for the reference

    @property
    def policies(self) -> pd.Index:
        """The real ones, the cheapest first."""
        return self.table.index.drop("ideal")

    @property
    def challengers(self) -> pd.Index:
        return self.policies.drop(self.reference)

    @property
    def schemes(self) -> list[Scheme]:
        """Those among its policies. A tariff may bear the name of a scheme that is newer than its study."""
        return [each for each in ALL_SCHEMES if self.complexity.get(each) == _SIMPLEST_FIRST.index(each) + 1]

    @property
    def noticeable_eur_month(self) -> float:
        return float(_NOTICEABLE * abs(self.samples.cost[self.reference]))

    def saving(self, policy: str, over: str | None = None) -> Interval:
        return self.samples.saving(policy, over or self.reference)

    def beats(self, policy: str, other: str) -> bool:
        """On this population, in these years."""
        return self.saving(policy, other).value > self.noticeable_eur_month

    def surely_beats(self, policy: str, other: str) -> bool:
        """Also at the low end of the interval, if there is one."""
        return self.beats(policy, other) and not self.saving(policy, other).low <= 0


def of_every_policy(results: Results, table: type[Row], tariffs_table: type[Row] | None = None) -> pd.DataFrame:
    """Without rows where an earlier release stored the run."""
    found = [results.get(tariffs_table or table, "tariffs"), *results.by_scheme(table, ALL_SCHEMES).values()]
    found = [each for each in found if each is not None]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=list(table.model_fields))


def costs_by(rows: pd.DataFrame, *keys: str, cost: str = "system_cost_eur_month") -> pd.DataFrame:
    """With a column for each policy."""
    return rows.pivot(index=list(keys), columns="tariff", values=cost).astype(float)


def share_of_gain(cost: pd.Series, reference: float, ideal: float) -> pd.Series:
    at_stake = reference - ideal
    return (reference - cost) / (at_stake if at_stake > _AT_STAKE * abs(reference) else np.nan)


def rank(results: Results) -> League:
    outcomes = (
        of_every_policy(results, simulation.Outcome, simulation.TariffSystem).set_index("tariff").rename_axis("policy")
    )
    homes, reference = results.read(calibration.Homes), outcomes.index[0]
    count, cost = homes["count"].to_numpy(), outcomes["system_cost_eur_month"]
    spent = outcomes[[f"{part}_cost_eur_month" for part in ("production", "network", "control")]].sum(axis=1)
    profit = outcomes["payment_eur_month"] - spent
    rebate = (profit - profit[reference]) / count.sum()
    totals = by_home(results, "total_eur_month")
    totals -= rebate[totals.columns]
    gains, samples = totals.rsub(totals[reference], axis=0), _samples(results, cost)
    spread = np.quantile(gains, [0.1, 0.5, 0.9], axis=0, weights=count, method="inverted_cdf")
    table = outcomes.assign(
        share_of_gain=share_of_gain(cost, cost[reference], cost["ideal"]),
        winners_share=winners_share(gains, homes),
        worst_loss_eur_month=(-gains[count > 0].min()).clip(lower=0),
        rebate_eur_month=rebate,
    ).join(pd.DataFrame(spread.T, gains.columns, [f"{name}_gain_eur_month" for name in ("low", "median", "high")]))
    table = table.join(_savings(samples, reference)).iloc[np.lexsort((table.index != "ideal", cost.round(2)))]
    kinds = {each.name: "control" if each.control else "tariff" for each in results.study.compared_tariffs}
    complexity = {policy: _SIMPLEST_FIRST.index(kinds.get(policy, policy)) + 1 for policy in gains} | {reference: 0}
    return League(reference, table, gains, homes, samples, complexity)


def by_home(results: Results, column: str) -> pd.DataFrame:
    """[home, policy]"""
    lived = of_every_policy(results, simulation.HomeOutcomes).groupby("tariff", sort=False)[column]
    return pd.DataFrame({policy: own.to_numpy(float) for policy, own in lived})


def winners_share(gains: pd.DataFrame, homes: pd.DataFrame) -> pd.Series:
    return homes["count"] @ (gains >= HALF_A_CENT) / homes["count"].sum()


def losers_share(gains: pd.DataFrame, homes: pd.DataFrame) -> pd.Series:
    """Unknown where the gains are."""
    return winners_share(-gains, homes).where(gains.notna().all())


def _samples(results: Results, cost: pd.Series) -> Samples:
    years, months = results.read(calibration.Years), of_every_policy(results, simulation.Months)
    is_design = years["weather"] == "design"
    days = pd.DatetimeIndex(years["day"][is_design].unique())
    by_month = costs_by(months[:0] if is_design.all() else months, "year", "month", cost="cost_eur_month")
    month_shares = np.unique(12 * days.year + days.month, return_counts=True)[1] / len(days)
    replicates = costs_by(of_every_policy(results, simulation.Replicates), "replicate")
    meters = results.read(calibration.Homes).query("count > 0")["meter"].nunique()
    return Samples(cost, replicates, by_month, month_shares, meters, on_streets=bool(results.study.network))


def _savings(samples: Samples, reference: str) -> pd.DataFrame:
    savings = {policy: samples.saving(policy, reference) for policy in samples.cost.index}
    # The ideal is too slow to solve again. It moves with the best policy or, if that saves little, the whole cost.
    ideal, best = savings["ideal"].value, savings[samples.cost.drop("ideal").idxmin()]
    savings["ideal"] = (best if best.value > _TELLING_SHARE * ideal else samples.cost_of(reference)).scaled_to(ideal)
    return pd.DataFrame(savings.values(), list(savings), SAVING)
