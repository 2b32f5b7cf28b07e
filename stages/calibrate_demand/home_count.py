"""Whether the fleet could be that of so many homes. A verdict on a year of blackouts would mean nothing."""

from stages.core.errors import InputError
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.merit import merit_order
from stages.core.runtime.steps.context import Context
from stages.core.units import Floats

_REFUSED_TIME, _REFUSED_ENERGY = 0.9, 0.5  # shares that are short, and unserved
_SUSPECT_TIME, _SUSPECT_ENERGY = 0.4, 0.15


def check_home_count(context: Context, count: float, fleet: Fleet, homes_mw: Floats) -> None:
    """`homes_mw` [slot] is their net load if none responds."""
    wanted_mw, left_mw = homes_mw.clip(min=0), merit_order(fleet).unshed_mw.clip(min=0)
    unserved_mw = (wanted_mw - left_mw).clip(min=0)
    if not unserved_mw.any():
        return
    time, wanted, left, unserved = (each @ fleet.weight for each in (unserved_mw > 0, wanted_mw, left_mw, unserved_mw))
    energy = unserved / wanted
    text = (
        f"households.count: {count:,.0f} homes draw {wanted:,.0f} MW on average, and the fleet has {left:,.0f} MW left "
        f"after other load. It is short {time:.0%} of the time, and of {energy:.0%} of their energy. Lower the count, "
        "or check the units of the homes' load, the fleet and the other load"
    )
    if (alone := (left_mw == 0) @ fleet.weight) >= _REFUSED_TIME:  # then no count would do
        text = (
            f"system.generators: the fleet is short of the other load alone {alone:.0%} of the time, so homes get next "
            "to nothing. Check the units of the fleet and of the load"
        )
    elif time >= _REFUSED_TIME and energy >= _REFUSED_ENERGY:
        raise InputError(text)
    if time >= _SUSPECT_TIME or energy >= _SUSPECT_ENERGY:
        context.warn(text, decisive=True)
