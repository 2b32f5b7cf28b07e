"""Hand the test to the kind of menu."""

from stages.core.steps.context import Context
from stages.simulate_rolling import tlou_bills, unseen_years
from stages.simulate_rolling.rolling import run as rolling


def run(context: Context) -> None:
    if context.scheme == "tlou":
        tlou_bills.run(context)
    elif context.study.has_demand_curve:
        unseen_years.run(context)
    else:
        rolling.run(context)
