"""The study's streets."""

from stages.core.study.base import Keys, key
from stages.core.study.currency import EurKwYear


class NetworkKeys(Keys):
    """Meters route: streets, each the homes behind one transformer. Every policy pays for their peaks."""

    eur_kw_year: EurKwYear = key(..., "The cost of each kW of a street's highest net draw of the year.", ge=0)
    homes: int = key(50, "Homes to a street, where `households.attributes` names none.", ge=1)
    built_kw: float = key(0, "The kW a home that are there already, and free.", ge=0, le=100)
