"""Find the study that the user means, and apply the command line to it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from stages.core.errors import InputError
from stages.core.runtime.artifacts.manifest import read_manifest
from stages.core.runtime.artifacts.moving import any_length
from stages.core.runtime.steps.keys import key_values
from stages.core.runtime.steps.stage import Step
from stages.core.study import Study, load_study, parse_value

_SHIPPED = Path(__file__).with_name("configs")
BUILT_IN_FOLDER = _SHIPPED if _SHIPPED.is_dir() else Path(__file__).parents[1] / "configs"  # the latter in a clone
LOCAL_STUDY = Path("study.toml")
DEFAULT_STUDY = "belgium-2050"
FLAG_KEYS = ("menu.method", "solver.name")  # those behind --method and --solver


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.toml"))


def find_study(config: str | Path | None) -> Path:
    if config is None:
        return LOCAL_STUDY if LOCAL_STUDY.is_file() else BUILT_IN_FOLDER / f"{DEFAULT_STUDY}.toml"
    for path in (Path(config), Path(config) / LOCAL_STUDY):
        if path.is_file():
            return path
    if str(config) in built_in_names():
        return BUILT_IN_FOLDER / f"{config}.toml"
    raise InputError(
        f"{config}: there is no such study file. Give its path, or a built-in name: {', '.join(built_in_names())}"
    )


def parse_settings(settings: list[str]) -> dict[str, Any]:
    if wrong := [each for each in settings if "=" not in each]:
        raise InputError(f"--set {each}: write it as KEY=VALUE, such as menu.levels=4" for each in wrong)
    return {key.strip(): parse_value(value.strip()) for key, _, value in (each.partition("=") for each in settings)}


def folder_name(text: str) -> str:
    return re.sub(r"[^\w.+-]+", "-", text).strip(".-") or "study"


@dataclass(frozen=True)
class Request:
    """A study file, the keys that the user overrides, and where results go."""

    path: Path
    overrides: Mapping[str, Any] = field(default_factory=dict)
    given_out: Path | None = None

    @cached_property
    def study(self) -> Study:
        return load_study(self.path, self.overrides)

    @property
    def out(self) -> Path:
        return any_length(self.given_out or Path("runs", folder_name(self.study.name)))

    @property
    def origin(self) -> str:
        return f"the built-in study {self.path.stem}" if self.path.parent == BUILT_IN_FOLDER else str(self.path)

    def with_keys(self, overrides: Mapping[str, Any]) -> "Request":
        return replace(self, overrides={**self.overrides, **overrides})

    @cached_property
    def file_flags(self) -> dict[str, Any]:
        """What the study file itself says of the keys that flags can replace."""
        others = {key: value for key, value in self.overrides.items() if key not in FLAG_KEYS}
        try:
            return key_values(load_study(self.path, others) if others != self.overrides else self.study, FLAG_KEYS)
        except InputError:  # valid only with the flag
            return {}

    def as_last_designed(self, step: Step) -> "Request":
        """With the method and solver that flags gave this menu, unless the command or the file now differs."""
        manifest = read_manifest(self.out / str(step)) if step.stage == "design-menu" else None
        replaced = manifest.replaced_keys if manifest else {}
        kept = {
            key: manifest.keys[key]
            for key, was in replaced.items()
            if manifest and key not in self.overrides and was == self.file_flags.get(key)
        }
        if not kept:
            return self
        try:
            request = self.with_keys(kept)
            return request if request.study else self
        except InputError:  # the study has changed, and the old method no longer fits it
            return self

    def on_last_route(self) -> "Request":
        """A method that a flag gave a menu holds for every step, if it picks another route than the file does."""
        for scheme in ("psp", "mdsp", "colours"):
            last = self.as_last_designed(Step("design-menu", scheme)).study
            if last.route() != self.study.route():
                return self.with_keys({"menu.method": last.menu.method})
        return self
