"""Tune each tariff on the design's year, for the study's share of responsive homes."""

import pandas as pd

from stages.core.design.tuning import tune
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.study.inputs import Households, System


def run(context: Context, system: System, households: Households) -> None:
    rows = []
    if tariffs := [tariff for tariff in context.study.compared_tariffs if tariff.tune]:
        setting = Setting.load(context, system, households).for_search()
        for given in tariffs:
            tuned = tune(
                setting.threads, setting.book, setting.population, setting.design, given, setting.responsive_share
            )
            rows += [(given.name, key, tuned.value_of(key), given.value_of(key)) for key in given.tune]
        context.note("The tuned values come from a search, and are not proven optimal")
    context.write(tables.Tuned, pd.DataFrame(rows, columns=list(tables.Tuned.model_fields)))
