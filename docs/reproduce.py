"""Write the page that sets the papers' tables and figures beside ours: `python docs/reproduce.py RUNS`."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from colorpower_cli.tables import full_name, model_of, read_stored
from stages.core.runtime.artifacts.presentation import SYNTHETIC_LABEL, cells, heading
from stages.core.runtime.artifacts.row import columns_of

COUNTERPARTS = Path(__file__).with_name("counterparts.csv")


def _markdown(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, ["---"] * len(headings), *rows))


def _stored(folder: Path, table: str) -> str:
    run, name = (folder.parents[1], f"sweep/{folder.name}/summary/sweep") if table == "sweep" else (folder, table)
    name = full_name(run, name)
    frame = read_stored(run, name).to_pandas()
    frame = frame[frame["kw"] > 0] if "kw" in frame else frame
    columns = [
        each for each in columns_of(model_of(name)) if frame[each.name].notna().any() and "stderr" not in each.name
    ]
    return _markdown(map(heading, columns), zip(*(cells(each, frame[each.name]) for each in columns), strict=True))


def _parts(runs: Path) -> Iterator[str]:
    yield "# The papers' results, and ours"
    yield f"{SYNTHETIC_LABEL} The papers' inputs are not available, so compare in kind. docs/papers.md names the works."
    for paper, items in pd.read_csv(COUNTERPARTS, keep_default_na=False).groupby("paper", sort=False):
        yield f"## {paper}"
        for item in items.itertuples():
            yield f"### {item.item}: {item.subject}"
            folders = sorted(runs.glob(item.run)) if item.run else []
            if item.instead:
                yield f"{item.instead}." if item.run else f"No counterpart. {item.instead}."
            if item.run and not folders:
                yield f"Not run yet: `{item.run}`."
            for folder in folders:
                place = folder.relative_to(runs).as_posix()
                if item.section:
                    yield f"Drawn in [the report of {place}]({place}/report/report.html#{item.section})."
                for table in item.table.split():
                    yield f"`{table}` of `{place}`:"
                    yield _stored(folder, table)


def write_page(runs: Path) -> Path:
    (page := runs / "papers.md").write_text("\n\n".join(_parts(runs)) + "\n", encoding="utf-8")
    return page


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
        sys.exit("Name the folder that holds the runs")
    print(f"Page: {write_page(Path(sys.argv[1]))}")
