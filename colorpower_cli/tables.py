"""Stored tables by name, such as design-menu/psp/menu."""

import difflib
from pathlib import Path
from typing import Any

import pyarrow as pa

from colorpower_cli.plan import STAGES
from stages.core.errors import InputError
from stages.core.runtime.artifacts.manifest import file_hash, read_manifest
from stages.core.runtime.artifacts.parquet import read_arrow
from stages.core.runtime.artifacts.row import Row
from stages.core.runtime.tables.reporting import Sweep

_HEADLINES = {
    "calibrate-demand": ("sources", "households", "uses"),
    "design-menu": ("menu", "summary", "comparison", "realised", "profile"),
    "household-choice": ("costs",),
    "simulate-rolling": ("system", "reliability", "bills"),
    "report": ("league", "findings"),
    "bill": ("totals",),
    "reinforce": ("league", "findings"),
}
_MAX_HEADLINE_ROWS = 300
_KEPT_ENDINGS = {  # that fitted one table when they were released
    "months": "bill/months",
    "league": "report/league",
    "findings": "report/findings",
    "years": "calibrate-demand/years",
}


def _models(name: str) -> list[type[Row]]:
    """Those that fit the name. A scheme's own table goes before one that schemes share."""
    stage, *folders, table = name.split("/")
    known = STAGES[stage].tables if stage in STAGES else (Sweep,)
    named = [model for model in known if (model.stage_name, model.table_name) == (stage, table)]
    return [model for model in named if model.only_scheme in folders] or [m for m in named if not m.only_scheme]


def model_of(name: str) -> type[Row]:
    """For one of `stored_names`."""
    return _models(name)[0]


def stored_names(out: Path) -> list[str]:
    patterns = ("*/*.parquet", "*/*/*.parquet", "sweep/*/summary/*.parquet")
    names = (path.relative_to(out).with_suffix("").as_posix() for pattern in patterns for path in out.glob(pattern))
    order = [*STAGES, "sweep"]
    return sorted(filter(_models, names), key=lambda name: (order.index(name.partition("/")[0]), name))


def require_names(out: Path) -> list[str]:
    if names := stored_names(out):
        return names
    raise InputError(f"{out}: holds no tables. Run `cpw run` first, or give the run's folder with --out")


def full_name(out: Path, wanted: str) -> str:
    """Any ending that fits just one table will do: `psp/menu`, or `comparison`."""
    names, wanted = require_names(out), wanted.removesuffix(".parquet").strip("/")
    matches = [name for name in names if f"/{name}".endswith(f"/{wanted}")]
    if len(matches) == 1:
        return matches[0]
    if _KEPT_ENDINGS.get(wanted) in matches:
        return _KEPT_ENDINGS[wanted]
    if matches:
        raise InputError(f'"{wanted}" fits several tables. Use one of {", ".join(matches)}')
    nearest = difflib.get_close_matches(wanted, names, cutoff=0.4)
    raise InputError(
        f'{out}: has no table "{wanted}". '
        + (f"Did you mean {' or '.join(nearest)}?" if nearest else "`cpw show` lists them")
    )


def read_stored(out: Path, name: str) -> pa.Table:
    path, model = out / f"{name}.parquet", model_of(name)
    manifest = read_manifest(path.parent)
    if manifest and manifest.outputs.get(path.name) != file_hash(path):
        raise InputError(
            f"{path}: is damaged or was edited since cpw wrote it. Run `cpw {model.stage_name}` to write it again"
        )
    return read_arrow(path, model)


def currency_of(out: Path, name: str) -> str:
    manifest = read_manifest((out / name).parent)
    return str(manifest.keys.get("currency", "EUR")) if manifest else "EUR"


def headline_tables(
    out: Path, steps: list[str], only: tuple[str, ...] | None = None
) -> dict[str, list[dict[str, Any]]]:
    names = [f"{step}/{table}" for step in steps for table in _HEADLINES.get(step.partition("/")[0], ())]
    names = [name for name in names if only is None or name.rpartition("/")[2] in only]
    names.sort(key=lambda name: not name.endswith("/league"))
    tables = {name: read_stored(out, name) for name in names if (out / f"{name}.parquet").exists()}
    return {name: table.to_pylist() for name, table in tables.items() if len(table) <= _MAX_HEADLINE_ROWS}
