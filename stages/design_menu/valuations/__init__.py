"""psp and mdsp from slices that have a value for each period (menus, section 4; thesis 3.B)."""

from stages.core.runtime.steps.stage import CALIBRATION, Step, Work
from stages.core.runtime.tables import design as tables
from stages.core.study import Scheme, Study


def is_comparable(study: Study, scheme: Scheme | None) -> bool:
    """The formula has reliabilities of its own."""
    return scheme == "mdsp" and study.menu.comparable is not False and study.menu.method != "closed-form"


def declare(study: Study, scheme: Scheme | None) -> Work:
    published = (tables.Menu, tables.Summary, tables.Bids)
    if study.menu.file:
        return Work("stages.design_menu.given", published)
    needs = [CALIBRATION]
    if study.demand is None:
        needs.append(Step("fuse-limit-valuation"))
    if is_comparable(study, scheme):
        needs.append(Step("design-menu", "psp"))
    lacks = "the study has no [households] section, and no [demand] or menu.file to take its place"
    return Work(
        f"{__name__}.run",
        (*published, tables.Assignment, tables.DurationPrices),
        tuple(needs),
        sections=("system",),
        lacks=None if study.demand or study.households else lacks,
    )
