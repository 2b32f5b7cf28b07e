"""Replay every street over the years under every policy, and choose when to reinforce it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.log import some
from stages.core.model.homes.population import Population
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import reinforcement as tables
from stages.core.study.inputs import Households, System
from stages.core.study.network import NetworkKeys
from stages.core.study.reinforcement import ReinforcementKeys
from stages.reinforce.plans import league_of, plan_policy
from stages.reinforce.replays.growth import Dealing, Horizon, dealings
from stages.reinforce.replays.offers import Offer, offers_of
from stages.reinforce.replays.prospects import StreetProspects, street_prospects
from stages.reinforce.replays.system import SystemYear, at_given_prices, with_shared_supply
from stages.reinforce.report.publishing import publish_plan
from stages.reinforce.report.words import Outcome


def run(
    context: Context, system: System, households: Households, network: NetworkKeys, reinforcement: ReinforcementKeys
) -> None:
    setting, growth = Setting.load(context, system, households), context.read(calibration.Growth)
    streets, horizon = context.read(calibration.StreetCapacities), Horizon.of(growth)
    if len(unrated := streets["street"][streets["bound_by"].isna() & (streets["capacity_kw"] == 0)]):
        raise InputError(
            f'{network.streets}, column "rating_kva": {some(unrated)} must have a capacity for a plan to say when it '
            "is passed. Fill it in, or give network.grid or network.built_kw"
        )
    offers = list(offers_of(context, setting))
    prospects = _prospects(context, setting.population, streets, horizon, offers, reinforcement)
    plans = [
        plan_policy(
            offer.name, offer.control_eur_year, [own.under(at) for own in prospects], streets, horizon.years,
            reinforcement,
        )
        for at, offer in enumerate(offers)
    ]  # fmt: skip
    league = league_of(plans)
    context.write(tables.PlanLeague, league)
    context.write(tables.StreetPlans, pd.concat(plan.streets for plan in plans))
    context.write(tables.StreetYears, pd.concat(plan.years for plan in plans))
    publish_plan(context, Outcome(plans, league.set_index("policy"), horizon.years), reinforcement, growth)


def _prospects(
    context: Context, population: Population, streets: pd.DataFrame, horizon: Horizon, offers: list[Offer],
    keys: ReinforcementKeys,
) -> list[StreetProspects]:  # fmt: skip
    """[street]"""
    is_all_alike = len(np.unique(population.equipment)) == 1 and not population.sessions.counts.any()
    others = 0 if is_all_alike and not horizon.shares else keys.other_dealings
    dealt = dealings(population, horizon, others, context.seed("growth"))
    systems = _systems(context, population, horizon, dealt[0], offers)
    max_hours_year = np.inf if keys.max_hours_year is None else keys.max_hours_year
    tasks = [
        (
            street,
            horizon,
            [each.take(rows) for each in dealt],
            [offer.take(rows) for offer in offers],
            systems,
            max_hours_year,
            bound_by == "rating",
        )
        for (rows, street), bound_by in zip(population.chunks(), streets["bound_by"], strict=True)
    ]
    # The fullest streets take longest, so they start first and the workers end together.
    order = np.argsort(-population.street_homes, kind="stable")
    found = context.executor.map(
        street_prospects, [tasks[at] for at in order], "streets", light=population.is_light, keep_as=StreetProspects
    )
    return [found[at] for at in order.argsort()]


def _systems(
    context: Context, population: Population, horizon: Horizon, dealing: Dealing, offers: Sequence[Offer]
) -> list[dict[int, SystemYear]]:
    """By offer, and then by listed year."""
    if not offers[0].year.supply.is_shared:
        return [dict.fromkeys(horizon.listed, at_given_prices(offer, population)) for offer in offers]
    rows, sample = population.sample
    tasks = [(each.take(rows), sample, horizon, dealing.take(rows), year) for each in offers for year in horizon.listed]
    found = iter(context.executor.map(with_shared_supply, tasks, "the system's years", light=sample.is_light))
    return [{year: next(found) for year in horizon.listed} for _ in offers]
