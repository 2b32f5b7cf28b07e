"""Hand the design to the scheme, and to the form in which the study gives demand."""

from stages.core.steps.context import Context
from stages.design_menu import given
from stages.design_menu.curve import run as curve
from stages.design_menu.tlou import run as tlou
from stages.design_menu.valuations import run as valuations


def run(context: Context) -> None:
    if context.scheme == "tlou":
        tlou.run(context)
    elif context.study.menu.file:
        given.run(context)
    elif context.study.has_demand_curve:
        curve.run(context)
    else:
        valuations.run(context)
