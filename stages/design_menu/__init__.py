"""Stage 3: design one scheme's menu."""

from stages.core.artifacts.design import DesignRow
from stages.core.artifacts.row import tables_of
from stages.core.steps.stage import GRID_KEYS, Stage, Step, lacks_households
from stages.core.study import Scheme, Study

_TLOU_RULES = ("base_price", "margin", "booking_fee", "low_breakpoints", "low_step", "high_breakpoints", "high_step")


def _needs(study: Study, scheme: Scheme | None) -> list[Step]:
    steps = [Step("calibrate-demand")]
    if scheme != "tlou" and not study.menu.file:
        steps += [Step("fuse-limit-valuation")] * (study.demand is None)
        steps += [Step("design-menu", "psp")] * (scheme == "mdsp" and study.menu.comparable)
    return steps


def _keys(study: Study, scheme: Scheme | None) -> list[str]:
    if scheme == "tlou":
        return ["step_minutes", *(f"tlou.{name}" for name in (*_TLOU_RULES, "target", "weight", "trade_off_weights"))]
    if study.menu.file:
        return ["step_minutes", "menu.file"]
    keys = [*GRID_KEYS, "solver", "menu.file", "menu.method", "menu.levels", "menu.breakpoints", "menu.reliabilities"]
    if study.has_demand_curve:
        return [*keys, "demand", "menu.profit_target_eur_h"]
    return [
        *keys,
        "demand.valuations",
        *["menu.duration_hours", "menu.comparable"] * (scheme == "mdsp"),
    ]


def _lacks(study: Study, scheme: Scheme | None) -> str | None:
    if scheme == "tlou":
        return (
            None
            if study.tlou.consumption or study.meters
            else "the study has no tlou.consumption and no [households.meters]"
        )
    if study.menu.file:
        return None
    if study.demand is None:
        return lacks_households(study) and f"{lacks_households(study)}, and no [demand] or menu.file to take its place"
    if study.system is None:
        return "the study has no [system] section"
    if scheme == "mdsp" and study.has_demand_curve:
        return "a demand curve has no value for each period, as demand.valuations or [households] would"
    return None


STAGE = Stage("design-menu", __name__, True, _needs, _keys, _lacks, tables_of(DesignRow))
