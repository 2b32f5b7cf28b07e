"""What Windows asks of code that moves files."""

import sys
import time
from pathlib import Path, PureWindowsPath

_WAITS_S = (0.05, 0.1, 0.2, 0.5, 1, 2, 4)
_LONG_CHARACTERS = 120  # the names within a run can add as many again, and Windows stops at 260


def move(source: Path, target: Path) -> Path:
    """A virus scanner or an indexer holds a new file for a moment, and neither it nor its folder can then move."""
    for wait_s in _WAITS_S if sys.platform == "win32" else ():
        try:
            return source.rename(target)
        except PermissionError:
            time.sleep(wait_s)
    return source.rename(target)


def any_length(folder: Path) -> Path:
    """The same folder, written so that paths within it have no limit on their length."""
    return Path(extended(PureWindowsPath(folder.resolve())) or folder) if sys.platform == "win32" else folder


def extended(absolute: PureWindowsPath) -> str | None:
    """None where the path will do as it is."""
    text = str(absolute)
    if len(text) < _LONG_CHARACTERS or text.startswith("\\\\?\\"):
        return None
    return f"\\\\?\\UNC{text[1:]}" if text.startswith("\\\\") else f"\\\\?\\{text}"
