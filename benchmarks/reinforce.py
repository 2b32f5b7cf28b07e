"""`cpw reinforce` on a real town, and on ten times the streets of the built-in one."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measuring import compile_kernels, cpw, print_table, real_study, stage
from colorpower_cli.api import load_table


def real_town(scratch: Path) -> None:
    compile_kernels()
    runs = {
        study.name: stage("reinforce", study, scratch / study.stem)
        for name in ("study.toml", "grid.toml")
        for study in real_study(f"town/{name}")
    }
    print_table(
        ("Study", "Seconds", "Of those, the plan", "CPU seconds", "All processes, MB", "Target"),
        (
            (name, run.seconds, run.step_seconds()["reinforce"], run.cpu_seconds, round(run.total_mb), "600 s, 4 GB")
            for name, run in runs.items()
        ),
    )
    for name in runs:
        league = load_table(scratch / Path(name).stem, "reinforce/league")
        print_table([name, *league.columns[1:]], league.itertuples(index=False))


def tenfold_streets(scratch: Path) -> None:
    """Every street is listed ten times, without the grid. The target is a factor of at most 10."""
    compile_kernels()

    def rows() -> Iterator[tuple[object, ...]]:
        for times in (1, 10):
            cpw("init", folder := scratch / str(times), "--from", "town")
            study, streets = folder / "study.toml", pd.read_csv(folder / "streets.csv")
            lines = study.read_text(encoding="utf-8").splitlines(keepends=True)
            study.write_text("".join(line for line in lines if not line.startswith("grid =")), encoding="utf-8")
            copies = pd.concat(streets.assign(street=streets["street"] + f"-{at}") for at in range(times))
            copies.to_csv(folder / "streets.csv", index=False)
            run = stage("reinforce", study, folder / "out")
            yield len(copies), run.seconds, run.step_seconds()["reinforce"], run.cpu_seconds, round(run.total_mb)

    print_table(("Streets", "Seconds", "Of those, the plan", "CPU seconds", "All processes, MB"), rows())
