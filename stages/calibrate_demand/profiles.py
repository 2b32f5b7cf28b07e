"""From meters' days to a few load profiles (the comparison paper, section IV-B)."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from stages.core.grid.day_types import CALENDAR_SHARES
from stages.core.units import Floats, Ints

_RESTARTS = 10
_MAX_PARTNER_DAYS = 3000  # keeps the search linear in the number of meters
_CHUNK_DAYS = 2000


def inflexible_days(days: Floats, partners: Floats, random: np.random.Generator) -> Floats:
    """The part of each day [day, period] that it shares with the likest day on the other tariff."""
    if not len(partners):
        return days
    if len(partners) > _MAX_PARTNER_DAYS:
        partners = random.choice(partners, _MAX_PARTNER_DAYS, replace=False)

    def features(of: Floats) -> Floats:
        """The day's energy counts as much as its whole shape."""
        return np.column_stack([of, of.mean(axis=1) * np.sqrt(of.shape[1])])

    others = features(partners)
    half_norms = (others**2).sum(axis=1) / 2
    chunks = np.array_split(features(days), len(days) // _CHUNK_DAYS + 1)
    nearest = np.concatenate([(half_norms - chunk @ others.T).argmin(axis=1) for chunk in chunks])
    return np.minimum(days, partners[nearest])


def fill_day_types(means: Floats, shape: Floats) -> Floats:
    """Give a meter the day types that it lacks, from those that it has, scaled by the residential shape."""
    has = ~np.isnan(means[:, 0])
    weights = CALENDAR_SHARES[has]
    own, usual = weights @ means[has], weights @ shape[has]
    scaled = np.divide(shape * own, usual, out=np.zeros_like(shape), where=usual > 0)
    return np.where(has[:, None], means, scaled)


def cluster(means: Floats, count: int, random: np.random.Generator) -> Ints:
    """k-means on [meter, day type, period]. Clusters count from the least energy to the most."""
    points = (means * np.sqrt(CALENDAR_SHARES)[:, None]).reshape(len(means), -1)
    count = min(count, len(np.unique(points, axis=0)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a restart may leave a cluster empty, and then loses
        tries = [kmeans2(points, count, iter=20, minit="++", seed=random) for _ in range(_RESTARTS)]
    centres, labels = min(tries, key=lambda fit: float(((points - fit[0][fit[1]]) ** 2).sum()))
    energy = centres.reshape(count, len(CALENDAR_SHARES), -1).sum(axis=2) @ np.sqrt(CALENDAR_SHARES)
    return np.unique(np.argsort(np.argsort(energy))[labels], return_inverse=True)[1]
