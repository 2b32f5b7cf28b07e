"""The `cpw` command line. The public Python API is `colorpower_cli.api`."""

import sys
from importlib.util import find_spec
from pathlib import Path


def _require_own_stages() -> None:
    found = find_spec("stages")
    if found is None or (Path(found.origin or "").parent / "design_menu").is_dir():
        return
    problem = (
        f"{found.origin} hides the package `stages` that cpw needs. Rename it, or run from another folder and leave "
        "it off PYTHONPATH"
    )
    is_command = Path(sys.argv[0]).stem == "cpw" or sys.orig_argv[1:3] == ["-m", __name__]
    raise SystemExit(problem) if is_command else ImportError(problem)


_require_own_stages()
