"""Time-and-level-of-use tariffs (Besançon et al., 2020)."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import design as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    writes = (tables.TlouOptions, tables.TlouProfile, tables.TlouTariff, tables.TlouTradeOff, tables.TlouSummary)
    lacks = "the study has no tlou.consumption and no [households.meters]"
    return Work(f"{__name__}.run", writes, lacks=None if study.tlou.consumption or study.meters else lacks)
