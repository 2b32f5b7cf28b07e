"""`cpw show`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from colorpower_cli.commands import options
from colorpower_cli.failures import plain_failures

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def show(
    table: Annotated[
        str | None,
        typer.Argument(metavar="[TABLE]", help="A table's name or its end, such as psp/menu. None lists them."),
    ] = None,
    config: options.Config = None,
    out: options.Out = None,
    rows: Annotated[int, typer.Option(min=0, metavar="N", help="Rows to print; 0 for all.")] = 40,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every row as CSV.")] = False,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Export to a new .csv, .tsv, .xlsx or .parquet file.")
    ] = None,
    as_json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Print or export a stored table."""
    with plain_failures(debug, as_json):
        from colorpower_cli import tables, terminal
        from colorpower_cli.freshness import staleness
        from colorpower_cli.results import RunResult
        from stages.core.runtime.artifacts import presentation
        from stages.core.runtime.artifacts.moving import any_length

        out = any_length(out) if out else options.request_from(config, None, None, quiet=True).out
        if table is None:
            print(*tables.require_names(out), sep="\n")
            return
        name = tables.full_name(out, table)
        stored = tables.read_stored(out, name)
        synthetic = (stored.schema.metadata or {}).get(b"cpw.synthetic") == b"true"
        if reason := staleness((out / name).parent, None, out):
            terminal.say(terminal.new_console(stderr=True), f"warning: {name} is stale: {reason}", "yellow")
        if to:
            _export(stored, name, to, synthetic)
            terminal.say(terminal.new_console(stderr=True), f"Wrote {len(stored):,} rows of {name} to {to}")
        elif as_csv:
            print(presentation.as_csv(stored.to_pandas(), synthetic), end="")
        else:
            shown = stored if as_json or not rows else stored.slice(0, rows)
            rest = f"{len(shown):,} of {len(stored):,} rows. --rows 0 or --csv gives all."
            remarks = [rest] if len(shown) < len(stored) else []
            result = RunResult(study=out.name, synthetic=synthetic, tables={name: shown.to_pylist()}, remarks=remarks)
            result.currency = tables.currency_of(out, name)
            terminal.print_result(result, as_json, brief=False)


def _export(stored: Any, name: str, path: Path, synthetic: bool) -> None:
    import io

    import pyarrow.parquet as pq

    from colorpower_cli.runner import disk_errors
    from stages.core.errors import InputError
    from stages.core.runtime.artifacts.presentation import as_csv

    content, suffix = io.BytesIO(), path.suffix.lower()
    if suffix == ".parquet":
        pq.write_table(stored, content)
    elif suffix == ".xlsx":
        from stages.core.runtime.artifacts.workbook import MOST_ROWS, as_xlsx

        if len(stored) > MOST_ROWS:
            raise InputError(
                f"--to {path}: {name} has {len(stored):,} rows, and a sheet holds {MOST_ROWS:,}. Use .csv or .parquet"
            )
        content.write(as_xlsx(stored, name.rpartition("/")[2], synthetic))
    elif suffix in _SEPARATORS:  # the mark tells a spreadsheet that it is UTF-8
        content.write(as_csv(stored.to_pandas(), synthetic, _SEPARATORS[suffix]).encode("utf-8-sig"))
    else:
        raise InputError(f"--to {path}: end the name with .csv, .tsv, .xlsx or .parquet")
    if path.exists() or path.is_symlink() or not path.parent.is_dir():
        raise InputError(
            f"--to {path}: {'exists already' if path.parent.is_dir() else 'has no folder'}. Choose another name"
        )
    with disk_errors(path):
        try:
            path.write_bytes(content.getvalue())
        except OSError:
            path.unlink(missing_ok=True)
            raise
