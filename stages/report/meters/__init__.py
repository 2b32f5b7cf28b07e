"""The league of every policy on the population, and what lies behind it."""

from stages.core.runtime.steps.stage import Step, Work
from stages.core.runtime.tables import reporting as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    league = (tables.Standings, tables.Margins, tables.Gap, tables.GapCosts)
    homes = (tables.Gains, tables.Groups, tables.TypicalHomes)
    writes = (tables.Findings, *league, *homes, tables.ByResponse, tables.Sensitivity)
    return Work(f"{__name__}.run", writes, needs=(Step("simulate-rolling", "tariffs"), Step("fuse-limit-valuation")))
