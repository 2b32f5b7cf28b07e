"""Hand the choice to the kind of customer that the scheme and the study have."""

from stages.core.steps.context import Context
from stages.household_choice import bookings, households, slices


def run(context: Context) -> None:
    if context.scheme == "tlou":
        bookings.run(context)
    elif context.study.has_demand_curve:
        slices.run(context)
    else:
        households.run(context)
