"""Which policy to name: the simplest whose paired difference from the best is within the uncertainty."""

from collections.abc import Iterable

import pandas as pd

from stages.core.league.ranking.standings import League
from stages.core.league.results import MENU_SCHEMES, STRIP_SCHEMES
from stages.core.study import Scheme

A_POINT = 0.01  # of the ideal's gain
FEWEST_SAMPLED = 10  # meters, or vehicles
_WIDEST_MARGIN = 0.5  # of the saving
_NEARLY_AS_MUCH = 0.5  # of the best's saving


def simplest(league: League, policies: Iterable[str]) -> str:
    """Of equally simple ones, the first."""
    return min(policies, key=lambda policy: league.complexity[policy])


def best(league: League) -> str:
    """The cheapest on this population. Of equally cheap ones, the simplest."""
    return simplest(league, [each for each in league.policies if not league.beats(league.policies[0], each)])


def menus(league: League) -> list[Scheme]:
    return [scheme for scheme in league.schemes if scheme in MENU_SCHEMES]


def best_menu(league: League) -> Scheme | None:
    """A subscription menu is preferred to colours only if it surely beats them."""
    strips = best_strips(league)
    return (
        "colours" if "colours" in menus(league) and not (strips and league.surely_beats(strips, "colours")) else strips
    )


def best_strips(league: League) -> Scheme | None:
    """The menu with durations is preferred only if it surely beats priority service."""
    entered = [scheme for scheme in STRIP_SCHEMES if scheme in league.policies]
    return "mdsp" if len(entered) == 2 and league.surely_beats("mdsp", "psp") else next(iter(entered), None)


def leader(league: League) -> str:
    """The policy that the verdict is about. It is the reference only if no other saves anything."""
    first, saving = best(league), league.table["saving_eur_month"]
    # An uncertain best is within the uncertainty of anything, so a small but sure saving must not take its place.
    least = 0 if league.surely_beats(first, league.reference) else _NEARLY_AS_MUCH * saving[first]
    as_good = [
        policy
        for policy in league.challengers
        if league.surely_beats(policy, league.reference)
        and not league.surely_beats(first, policy)
        and saving[policy] >= least
    ]
    if as_good:
        return simplest(league, as_good)
    menu = best_menu(league)
    return menu if menu and first in menus(league) and league.beats(menu, league.reference) else first


def level_with(league: League, policy: str) -> str | None:
    """The best of the more complex policies, unless this one surely beats it. An mdsp that equals psp is skipped."""
    others = [each for each in league.challengers if league.complexity[each] > league.complexity[policy]]
    others = [each for each in others if each != "mdsp" or "psp" not in league.policies or league.beats(each, "psp")]
    return next((each for each in others[:1] if not league.surely_beats(policy, each)), None)


def simpler_rival(league: League, policy: str) -> str | None:
    """The best of the simpler policies, if it wins a point of the ideal's gain. A menu's rival is no menu."""
    simpler = (each for each in league.challengers if league.complexity[each] < league.complexity[policy])
    shares = league.table["share_of_gain"]
    return next((each for each in simpler if each not in menus(league) and shares[each] >= A_POINT), None)


def margins(league: League) -> pd.DataFrame:
    first = best(league)
    rows = [(policy, *league.saving(first, policy)) for policy in league.policies]
    return pd.DataFrame(rows, columns=["policy", "behind_eur_month", "behind_low_eur_month", "behind_high_eur_month"])


def is_too_small(league: League) -> bool:
    """Whether the population is. The years are left out, as more meters would not narrow their part."""
    if league.samples.meters < FEWEST_SAMPLED:
        return True
    saving = league.samples.saving(leader(league), league.reference, with_years=False)
    return bool(saving.value - saving.low > _WIDEST_MARGIN * saving.value > 0)
