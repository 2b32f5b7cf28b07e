"""The tables in pandapower's JSON. `_module` and `_class` say what pandapower would import, and are only text here."""

import json
from typing import Any

from stages.core.errors import InputError
from stages.core.inputs.readers.grids.elements import GridElement, elements, shown


def unpacked(value: Any) -> Any:
    """What an object wraps, which may be JSON inside a string. None if that is damaged."""
    if isinstance(value, dict) and "_object" in value:
        value = value["_object"]
    if not isinstance(value, str):
        return value
    try:
        return json.loads(value)
    except (ValueError, RecursionError):
        return None


class PandapowerTables:
    def __init__(self, file: str, net: dict[str, Any]) -> None:
        self.file, self.net = file, net
        version = str(net.get("format_version") or net.get("version"))
        if version.split(".")[0] not in ("2", "3"):
            raise InputError(f"{file} is of pandapower's version {shown(version)}. Save it with version 2 or 3.")

    def names(self) -> list[str]:
        """Of the tables that are not results."""
        frames = (name for name, own in self.net.items() if isinstance(own, dict) and own.get("_class") == "DataFrame")
        return sorted(name for name in frames if not name.startswith(("res_", "_")))

    def rows(self, table: str) -> list[tuple[Any, dict[str, Any]]]:
        if table not in self.net:
            return []
        frame = unpacked(self.net[table])
        try:
            if "data" in frame and "columns" in frame:
                named = (dict(zip(map(str, frame["columns"]), row, strict=True)) for row in frame["data"])
                return list(zip(frame["index"], named, strict=True))
            by_label: dict[int, dict[str, Any]] = {}
            for column, cells in frame.items():  # pandas' other layout, column by column
                for label, cell in cells.items():
                    by_label.setdefault(int(label), {})[column] = cell
            return list(by_label.items())
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(
                f"{self.file}: the table {shown(table)} is damaged. Save the grid again with pandapower.to_json."
            ) from None

    def all(self, table: str) -> list[GridElement]:
        return elements(self.file, table, self.rows(table))

    def in_service(self, table: str) -> list[GridElement]:
        return [element for element in self.all(table) if element.flag("in_service", absent=True)]
