"""Stage 1: read the study's files, and turn them into the tables that every later stage uses."""

from stages.core.artifacts.calibration import CalibrationRow
from stages.core.artifacts.row import tables_of
from stages.core.steps.stage import Stage
from stages.core.study import Scheme, Study

_HOUSEHOLD_KEYS = ("types", "loads", "pv", "meters", "count", "profiles", "profile_shares", "equipment")


def _keys(study: Study, _: Scheme | None) -> list[str]:
    return [
        *("seed", "step_minutes", "timezone", "notation", "history", "demand", "menu.file"),
        *("system.generators", "system.scenarios", "system.availability", "system.imports_mw"),
        *("system.forced_outage_rate", "system.outage_samples", "tlou.consumption", "tlou.outcomes"),
        *(f"households.{name}" for name in _HOUSEHOLD_KEYS),
        *(["simulation.years"] if study.has_demand_curve else []),
    ]


def _lacks(study: Study, _: Scheme | None) -> str | None:
    if study.system or study.history or study.households or study.demand or study.tlou.consumption or study.menu.file:
        return None
    return "the study names no input. Add [system] with [demand] or [households], or tlou.consumption"


STAGE = Stage("calibrate-demand", __name__, False, lambda study, scheme: [], _keys, _lacks, tables_of(CalibrationRow))
