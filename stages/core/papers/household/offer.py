"""A published menu as a household sees it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.units import HOURS_PER_DAY, Bools, Floats, Ints

UNLIMITED_KWH = 1e9


@dataclass(frozen=True)
class Offer:
    reliability: Floats  # [level] rising
    level: Ints  # [option] from 0
    duration_h: Floats  # [option]
    price_eur_kw_month: Floats  # [option]

    @classmethod
    def of(cls, menu: pd.DataFrame) -> "Offer":
        reliability = menu.groupby("level")["reliability"].first().to_numpy(copy=True)
        return cls(
            reliability,
            *(
                menu[name].to_numpy() - less
                for name, less in (("level", 1), ("duration_h", 0), ("price_eur_kw_month", 0))
            ),
        )

    @property
    def levels(self) -> int:
        return len(self.reliability)

    @property
    def has_credits(self) -> bool:
        """Credits for 24 hours a day never run out, so priority service has that many fewer dimensions."""
        return bool((self.duration_h < HOURS_PER_DAY).any())

    def level_kw(self, kw: Floats) -> Floats:
        return np.bincount(self.level, kw, self.levels).astype(float)

    def credits_kwh(self, kw: Floats) -> Floats:
        if not self.has_credits:
            return np.full(self.levels, UNLIMITED_KWH)
        return np.bincount(self.level, kw * self.duration_h, self.levels).astype(float)

    def cut_outcomes(self) -> tuple[Floats, Floats]:
        """Which levels are on [outcome, level], and each outcome's chance. Cuts are nested (thesis 3.4.2)."""
        chance = np.diff(np.r_[0, self.reliability, 1])
        on = np.triu(np.ones((self.levels + 1, self.levels)))
        possible = chance > 1e-12
        return on[possible], chance[possible] / chance[possible].sum()


def worth_buying(menu: pd.DataFrame) -> Bools:
    """[row] whether no longer option of its level costs as little. A menu of such options alone is solved faster."""
    backwards = menu[::-1].groupby("level")["price_eur_kw_month"]
    least_longer = backwards.cummin().groupby(menu["level"]).shift(fill_value=np.inf)[::-1]
    return np.asarray(menu["price_eur_kw_month"] < least_longer)
