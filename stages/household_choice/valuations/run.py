"""Every household type's subscription."""

import numpy as np
import pandas as pd

from stages.core.artifacts import choice as tables
from stages.core.artifacts import design
from stages.core.household.homes import load_homes
from stages.core.household.offer import Offer
from stages.core.household.stored_policy import policy_table
from stages.core.household.subscription import choose
from stages.core.steps.context import Context
from stages.core.study.inputs import Households

_LIGHT_TYPE_PERIODS = 200  # household types × day types × periods


def run(context: Context, households: Households) -> None:
    homes, days = load_homes(context, households)
    menu = context.read(design.Menu, context.scheme)
    offer = Offer.of(menu)
    # The slowest first, so that no core waits for one at the end.
    slowest_first = sorted(homes, key=lambda home: (not home.battery_kwh, not home.pv_kw))
    tasks = [
        (home, days, offer, households.gap, households.max_rounds, context.seed(f"choice {home.name}"))
        for home in slowest_first
    ]
    light = sum(home.load_kw.size for home in homes) <= _LIGHT_TYPE_PERIODS
    chosen = dict(
        zip(
            (home.name for home in slowest_first),
            context.executor.map(choose, tasks, "household types", light=light),
            strict=True,
        )
    )
    names = [home.name for home in homes]
    choices = [chosen[name] for name in names]

    options = pd.DataFrame({"household": names}).merge(menu[["level", "duration_h"]], "cross")
    context.write(tables.Subscriptions, options.assign(kw=np.concatenate([choice.kw for choice in choices])))
    figures = ("payment_eur_month", "shortage_eur_month", "lower_bound_eur_month", "stderr_eur_month", "proven")
    costs = pd.DataFrame({name: [getattr(choice, name) for choice in choices] for name in figures})
    costs = costs.assign(household=names, total_eur_month=costs["payment_eur_month"] + costs["shortage_eur_month"])
    context.write(tables.Costs, costs)
    planes = {(name, day): own for name in names for day, own in zip(days.names, chosen[name].planes, strict=True)}
    context.write(tables.Policy, policy_table(planes))
    for row in costs[~costs["proven"]].itertuples():
        context.warn(
            f"The subscription of {row.household} is not proven within households.gap: it costs "
            f"{row.total_eur_month:.2f} "
            f"€/month against a bound of {row.lower_bound_eur_month:.2f}. Raise households.max_rounds"
        )
