"""What bookings do to a bill, in a sentence."""

from collections.abc import Iterator

import numpy as np

from stages.core.figures import percent
from stages.core.league.results import Results
from stages.core.runtime.tables import simulation


def bookings(results: Results) -> Iterator[str]:
    bills = results.get(simulation.TlouBills)
    if bills is not None and (plain := bills["time_of_use_eur_month"] @ bills["days"]):
        change = bills["bill_eur_month"] @ bills["days"] / plain - 1
        overruns = np.average(bills["overrun_share"], weights=bills["days"])
        yield (
            f"With its profile's time-and-level-of-use bookings, a home pays {percent(abs(change), 1)} "
            f"{'more' if change > 0 else 'less'} than plain time-of-use on unseen days, and overruns in "
            f"{percent(overruns)} of booked periods."
        )
