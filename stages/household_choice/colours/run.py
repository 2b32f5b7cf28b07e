"""Every home's tags and costs, from what was published: the extras, and the cuts to expect."""

import numpy as np
import pandas as pd

from stages.core.design.closed_loop import Loop
from stages.core.model.homes.inputs import DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.loading import load_colours, load_expected_cuts
from stages.core.model.policies.colours import KINDS_OF_LOAD, tagged_kw
from stages.core.model.policies.policy import CutSchedule, Policy
from stages.core.model.policies.pricing import menu_tariff
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice as tables
from stages.core.runtime.tables import design
from stages.core.study.inputs import Households, System
from stages.core.units import HOURS_PER_DAY, Floats
from stages.household_choice.costs import write_costs


def run(context: Context, system: System, households: Households) -> None:
    setting = Setting.load(context, system, households)
    population, loop = setting.population, Loop.of(setting, menu_tariff(context))
    policy = load_colours(context).policy(population, loop.rates, loop.response).in_year(loop.year.at)
    expected = load_expected_cuts(context, context.scheme, population)
    tasks = [
        (chunk, policy.take(rows), loop.day_ahead, expected.for_homes(population, rows))
        for rows, chunk in population.chunks()
    ]
    kwh_day = np.concatenate(context.executor.map(_tags_kwh_day, tasks, "homes' tags", light=population.is_light))
    rows = setting.homes[["household"]].merge(context.read(design.ColourMenu)[["level", "colour"]], "cross")
    tags = pd.DataFrame(kwh_day.reshape(len(rows), -1), columns=[f"{kind}_kwh_day" for kind in KINDS_OF_LOAD])
    context.write(tables.Tags, rows.join(tags))
    write_costs(context, setting, loop, policy, expected, proven=~population.stores)


def _tags_kwh_day(population: Population, policy: Policy, day_ahead: DayAhead, expected: CutSchedule) -> Floats:
    """[home, colour, kind of load]"""
    mean_kw = tagged_kw(population, policy, day_ahead, expected).mean(axis=-1, dtype=float)
    return np.asarray(mean_kw.transpose(2, 0, 1) * HOURS_PER_DAY)
