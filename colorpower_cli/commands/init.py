"""`cpw init`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from colorpower_cli.commands import options
from colorpower_cli.failures import plain_failures


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write study.toml and its tables.")],
    source: Annotated[str, typer.Option("--from", metavar="NAME", help="The built-in study to start from.")] = "toy",
    debug: options.Debug = False,
) -> None:
    """Write a commented study with sample tables, which runs as it is."""
    with plain_failures(debug):
        from colorpower_cli.runner import disk_errors
        from colorpower_cli.studies import BUILT_IN_FOLDER, LOCAL_STUDY, built_in_names, folder_name
        from colorpower_cli.terminal import new_console, say
        from stages.core.errors import InputError

        if source not in built_in_names():
            raise InputError(f'--from: "{source}" is not a built-in study. Use one of {", ".join(built_in_names())}')
        text = (BUILT_IN_FOLDER / f"{source}.toml").read_text(encoding="utf-8")
        files = {}
        for table in re.findall(r'= "(\w+/[\w-]+\.(?:csv|json))"', text):
            files[Path(table).name] = (BUILT_IN_FOLDER / table).read_bytes()
            text = text.replace(table, Path(table).name)
        files[LOCAL_STUDY.name] = text.replace(
            f'name = "{source}"', f'name = "{folder_name(folder.resolve().name)}"', 1
        ).encode()
        wanted = [folder] if folder.is_file() else [folder / name for name in files]
        taken = [path for path in wanted if path.exists() or path.is_symlink()]
        if taken:
            raise InputError(
                f"{path}: exists already, and nothing was written. Choose another folder" for path in taken
            )
        with disk_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                (folder / name).write_bytes(content)
        runs = "`cpw reinforce` makes its plan" if "[reinforcement]" in text else "`cpw run` runs it"
        say(new_console(), f"Wrote {', '.join(files)} in {folder}. There, `cpw check` reads the study and {runs}.")
