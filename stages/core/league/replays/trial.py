"""A field trial on the study's homes: on some evenings, announced a day ahead, the usual price is multiplied."""

import numpy as np

from stages.core.model.policies.policy import CutSchedule, traces_of, unlimited
from stages.core.model.setting import Setting
from stages.core.study.tariffs.tariff import Tariff

RATIO, LONDON_CUT = 5.7, 0.05  # as in Low Carbon London
_HOURS, _EVERY_DAYS = (17, 23), 5


def trial_cuts(setting: Setting, usual_eur_kwh: float) -> tuple[float, float]:
    """The shares by which responsive homes cut all that they draw in those hours, and their metered load."""
    year, population = setting.design, setting.for_search().population
    day, period = np.divmod(np.arange(population.slots), year.periods)
    hour = (period + 0.5) * population.step_h
    is_dear = (day % _EVERY_DAYS == 0) & (hour >= _HOURS[0]) & (hour < _HOURS[1])
    drawn, dropped, load = np.zeros(2), np.zeros(2), 0.0
    for _, chunk in population.chunks():
        load += chunk.count @ chunk.homes.load_kw[:, is_dear].sum(axis=1, dtype=float)
        for at, ratio in enumerate((1, RATIO)):
            day_ahead = year.day_ahead(usual_eur_kwh * np.where(is_dear, ratio, 1))
            traces = traces_of(chunk, unlimited(chunk, responsive=True), day_ahead, CutSchedule.none(chunk), "lost_kw")
            drawn[at] += chunk.count @ traces["drawn_kw"][:, is_dear].sum(axis=1)
            dropped[at] += chunk.count @ traces["lost_kw"][:, is_dear].sum(axis=1)
    return 1 - drawn[1] / max(drawn[0], 1e-12), np.diff(dropped)[0] / max(load, 1e-12)


def share_like_london(setting: Setting, reference: Tariff) -> float | None:
    """The responsive share, in whole percent, at which these homes cut what London's did. None if all cut less."""
    (rates,) = setting.book.rates(reference, [setting.design]).values()
    _, metered_cut = trial_cuts(setting, float(rates.offtake_eur_kwh.mean()))
    return round(LONDON_CUT / metered_cut, 2) if metered_cut >= LONDON_CUT else None
