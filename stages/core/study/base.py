"""What every section of a study shares: frozen models, and paths relative to the study file."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

# While a step runs: the id of each section that it touches, with the attribute's name.
TOUCHED: ContextVar[set[tuple[int, str]] | None] = ContextVar("touched", default=None)


@contextmanager
def unrecorded() -> Iterator[None]:
    """Keys that are read within do not make the running step stale."""
    token = TOUCHED.set(None)
    try:
        yield
    finally:
        TOUCHED.reset(token)


class Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    if not TYPE_CHECKING:  # mypy would take it as leave to read any attribute

        def __getattribute__(self, name):
            if (touched := TOUCHED.get()) is not None:
                touched.add((id(self), name))
            return super().__getattribute__(name)


def key(default: Any, meaning: str, **limits: Any) -> Any:
    """A study key. A default of `...` makes it required."""
    return Field(default, description=meaning, **limits)


def _folder(info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "."))


def locate_file(path: Path, info: ValidationInfo) -> Path:
    if (info.context or {}).get("revised"):  # located when the study was read
        return path
    located = _folder(info) / path.expanduser()
    if not located.is_file():
        raise ValueError(f"there is no file {located}. Paths are relative to the study file")
    return located


def _expand(patterns: Any, info: ValidationInfo) -> Any:
    if isinstance(patterns, str | Path):
        patterns = [patterns]
    if not isinstance(patterns, list | tuple) or not all(isinstance(each, str | Path) for each in patterns):
        raise ValueError('give a path, a pattern such as "meters/*.csv", or a list of them')
    folder = _folder(info)
    found: list[Path] = []
    for pattern in (Path(each).expanduser() for each in patterns):
        # pathlib's glob takes no absolute pattern.
        matches = glob.glob(str(pattern), root_dir=folder, recursive=True)  # noqa: PTH207
        paths = [folder / pattern] if (folder / pattern).is_file() else [folder / match for match in matches]
        # Excel leaves a ~$ lock file beside an open workbook.
        files = sorted(path for path in paths if path.is_file() and not path.name.startswith("~$"))
        if not files:
            raise ValueError(f"no file matches {folder / pattern}. Paths are relative to the study file")
        found += files
    return tuple(dict.fromkeys(found))


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone. Use a name such as "Europe/Brussels" or "UTC"') from None
    return name


File = Annotated[Path, AfterValidator(locate_file)]
Files = Annotated[tuple[Path, ...], BeforeValidator(_expand)]
Zone = Annotated[str, AfterValidator(_known_zone)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
