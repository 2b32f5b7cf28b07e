"""The reduction in load that homes make at a high price, beside what field trials measured."""

import math

import pandas as pd

from stages.core.league.replays.trial import LONDON_CUT

# Faruqui et al., Arcturus 2.0: the cut at a ratio of 1, and for each unit of its logarithm
_ARCTURUS = {"pricing pilots": (0.011, 0.065), "pilots with automation": (0.011, 0.111)}


def beside_trials(test: pd.Series) -> pd.DataFrame:
    """`test` is the row of the price test."""
    fits = {name: at_one + slope * math.log(test["ratio"]) for name, (at_one, slope) in _ARCTURUS.items()}
    rows = [
        ("these homes, metered load", test["metered_cut_share"], "this study, without cars, heat pumps and batteries"),
        ("these homes, all load", test["cut_share"], "this study"),
        ("Low Carbon London", LONDON_CUT, "measured in 2013, ± 1.0 point: 67.2 against 11.76 pence"),
        *((name, cut, "Faruqui et al., Arcturus 2.0: a fit to the pilots") for name, cut in fits.items()),
    ]
    return pd.DataFrame(rows, columns=["evidence", "cut_share", "source"])
