"""What a command did: the one model behind the terminal's tables and `--json`."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel


class StepResult(BaseModel):
    step: str
    state: Literal["ran", "fresh", "copied", "stale", "missing"]
    reason: str
    seconds: float = 0
    notes: list[str] = []
    warnings: list[str] = []


class RunResult(BaseModel):
    study: str
    out: Path | None
    synthetic: bool
    steps: list[StepResult] = []
    tables: dict[str, list[dict[str, Any]]] = {}  # the headline tables' rows, by name
    report: Path | None = None
