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
            f"Under time-and-level-of-use, a home pays {percent(abs(change), 1)} {'more' if change > 0 else 'less'} "
            f"than under plain time-of-use on days that the design did not see, and exceeds its booking in "
            f"{percent(overruns)} of booked periods."
        )
