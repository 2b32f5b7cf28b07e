"""The tables of the steps that a report covers."""

from dataclasses import dataclass, field

import pandas as pd

from stages.core.runtime.artifacts.manifest import Manifest, read_manifest
from stages.core.runtime.artifacts.row import Row
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design
from stages.core.study import Scheme, Study

SCHEME_NAMES = {
    "psp": "priority service",
    "mdsp": "multilevel demand subscription",
    "colours": "the colours menu",
    "tlou": "time-and-level-of-use",
    "flat": "flat tariff",
    "rtp": "real-time pricing",
    "today": "today's tariff",
}
STRIP_SCHEMES: tuple[Scheme, ...] = ("psp", "mdsp")
MENU_SCHEMES: tuple[Scheme, ...] = ("colours", *STRIP_SCHEMES)
ALL_SCHEMES: tuple[Scheme, ...] = (*MENU_SCHEMES, "tlou")


@dataclass
class Results:
    context: Context
    hidden: tuple[Scheme, ...] = ()  # Schemes whose results would only repeat those of another.
    _read: dict[tuple[type[Row], Scheme | None], pd.DataFrame] = field(default_factory=dict)

    @property
    def study(self) -> Study:
        return self.context.study

    @property
    def responsive_share(self) -> float:
        return self.study.households.responsive_share if self.study.households else 1.0

    def get(self, table: type[Row], scheme: Scheme | None = None) -> pd.DataFrame | None:
        """None unless the report covers the table's step, so that results left from an older study never show."""
        step = "/".join(filter(None, (table.stage_name, scheme or table.only_scheme)))
        covered = (
            step in map(str, self.context.covers) and scheme not in self.hidden and self.context.has(table, scheme)
        )
        return self.read(table, scheme) if covered else None

    def read(self, table: type[Row], scheme: Scheme | None = None) -> pd.DataFrame:
        """A table that must be there."""
        if (table, scheme) not in self._read:
            self._read[table, scheme] = self.context.read(table, scheme)
        return self._read[table, scheme]

    def by_scheme(self, table: type[Row], schemes: tuple[Scheme, ...] = STRIP_SCHEMES) -> dict[Scheme, pd.DataFrame]:
        return {scheme: found for scheme in schemes if (found := self.get(table, scheme)) is not None}

    def stacked(self, table: type[Row], schemes: tuple[Scheme, ...] = STRIP_SCHEMES) -> pd.DataFrame:
        """The schemes' rows under one another, behind a column `scheme`."""
        return pd.concat(self.by_scheme(table, schemes), names=["scheme"]).reset_index(0).reset_index(drop=True)

    def level_names(self, scheme: Scheme) -> list[str]:
        menu = self.get(design.Menu, scheme)
        return [] if menu is None else list(menu["colour"].unique())

    def manifests(self) -> list[Manifest]:
        paths = (self.context.track(f"{step}/manifest.json") for step in self.context.covers)
        return [manifest for path in paths if (manifest := read_manifest(path.parent))]
