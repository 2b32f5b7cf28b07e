"""How figures read in a sentence. None is shown as −0, as "1 hours" or as a span from itself to itself."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from stages.core.units import KW_PER_MW

HALF_A_CENT = 0.005  # less reads as nothing
SAME_RESULT = 1e-6  # Two results that differ by a smaller share are shown once.
CONFIDENCE = 0.9  # of every interval
_MILLION, _LEAST_IN_MW, _MOST_DECIMALS = 1e6, 10, 5


def figure(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}"


def percent(share: float, decimals: int = 0) -> str:
    return f"{figure(100 * share, decimals)}%"


def decimals_within(width: float) -> int:
    """Those of two digits of an interval's width: −3 means whole thousands. Cents, where it has none."""
    return min(1 - math.floor(math.log10(width)), 2) if width > 0 else 2


def supported(amount: float, width: float, scale: float = 1) -> str:
    """In units of `scale`, to the digits that an interval of that width supports."""
    decimals = decimals_within(width / scale)
    return figure(round(amount / scale, decimals), max(decimals, 0))


@dataclass(frozen=True)
class Unit:
    """One unit for all the amounts of a sentence, a chart or a table."""

    name: str
    size: float = 1  # in the unit that the amounts come in

    def number(self, amount: float, width: float = 0) -> str:
        """To the digits that an interval of that width supports, or else to three. Plain money keeps its cents."""
        scaled = amount / self.size
        if self.name == "€":
            return supported(amount, width) if width > 0 else figure(amount, 0 if abs(amount) >= 100 else 2)
        if not abs(scaled) >= 10**-_MOST_DECIMALS:
            return figure(scaled)
        first = -math.floor(math.log10(abs(scaled)))  # the decimal of its first digit
        decimals = 1 - math.floor(math.log10(width / self.size)) if width > 0 else max(first + 2, 0)
        decimals = min(decimals, max(first + 2, 0), _MOST_DECIMALS)
        return figure(round(scaled, decimals), max(decimals, 0))

    def __call__(self, amount: float, width: float = 0) -> str:
        return f"{self.number(amount, width)} {self.name}"


def money_unit(*amounts_eur: float) -> Unit:
    """Millions, where the largest amount reaches one."""
    return Unit("million €", _MILLION) if any(abs(each) >= _MILLION for each in amounts_eur) else Unit("€")


def power_unit(*powers_mw: float) -> Unit:
    """For powers that come in MW. Those of a street or a small town read better in kW."""
    return Unit("MW") if any(abs(each) >= _LEAST_IN_MW for each in powers_mw) else Unit("kW", 1 / KW_PER_MW)


def euros(amount: float) -> str:
    """For the only amount of a sentence, or for what one home pays."""
    return money_unit(amount)(amount)


def power(mw: float) -> str:
    """For the only power of a sentence."""
    return power_unit(mw)(mw)


def joined(words: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: float, noun: str, decimals: int = 0) -> str:
    """Such as "1 hour" or "2.5 hours", with at most that many decimals."""
    shown = figure(count, decimals).rstrip("0").rstrip(".") if decimals else figure(count)
    return f"{shown} {noun}{'' if shown == '1' else 's'}"


def span(low: float, high: float, form: Callable[[float], str] = figure) -> str:
    """Such as "3 to 5", or one figure where both ends read the same."""
    return " to ".join(dict.fromkeys(map(form, (low, high))))
