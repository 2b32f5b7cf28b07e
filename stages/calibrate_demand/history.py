"""The study's history: cleaned series, their whole days, and the split of load into residential and other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stages.calibrate_demand.day_means import CALENDAR_SHARES, day_type_means
from stages.core.errors import InputError
from stages.core.inputs.day_types import DAY_TYPES, SEASONS, day_type_of, season_of
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.series import read_series
from stages.core.inputs.readers.time.timeline import Days, Timeline
from stages.core.inputs.synthetic import belgium as synthetic
from stages.core.study.inputs import HistoryKeys
from stages.core.study.sources import PowerSeries, Series
from stages.core.units import Floats, Ints

SERIES = ("load", "residential_shape", "wind", "solar", "imports")
_PLAUSIBLE_LOAD_MW = 200_000


@dataclass(frozen=True)
class History:
    keys: HistoryKeys
    timelines: dict[str, Timeline]
    days: dict[str, Days]  # at the study's step

    @cached_property
    def day_types(self) -> Ints:
        """Those that the load covers."""
        return np.unique(day_type_of(self.days["load"].dates))

    @property
    def probabilities(self) -> Floats:
        return CALENDAR_SHARES[self.day_types] / CALENDAR_SHARES[self.day_types].sum()

    def means(self, name: str) -> Floats:
        """[day type, period], over all eight; NaN where the series has none."""
        return day_type_means(self.days[name].dates, self.days[name].values)

    def overall_mean(self, name: str) -> float:
        return float(self.probabilities @ self.means(name)[self.day_types].mean(axis=1))

    @property
    def residential_mw(self) -> float:
        return self.keys.residential_share * self.overall_mean("load")

    @property
    def shape_series(self) -> str:
        """Households follow total load where the study has no shape of theirs."""
        return "residential_shape" if "residential_shape" in self.days else "load"

    def shape_means(self) -> Floats:
        return self.means(self.shape_series) / self.overall_mean(self.shape_series)

    def table(self) -> pd.DataFrame:
        frames = [
            pd.DataFrame({"series": name, "timestamp": timeline.stamps(), "value": timeline.values})
            for name, timeline in self.timelines.items()
        ]
        return pd.concat(frames).dropna()


def read_history(files: InputFiles) -> History | None:
    keys = files.study.history
    if keys is None or keys.load is None:
        return None
    timelines, days = {}, {}
    for name in SERIES:
        if source := getattr(keys, name):
            with files.reading(f"history.{name}", source.files) as log:
                timelines[name] = read_history_series(files, name, source, log)
                days[name] = whole_days(files, f"history.{name}", timelines[name], log)
    if "load" not in days:
        return None
    history = History(keys, timelines, days)
    _check_cover(files, history)
    return history


def read_history_series(files: InputFiles, name: str, source: Series, log: Log) -> Timeline:
    key, zone = f"history.{name}", files.study.timezone
    with files.scratch() as folder:
        if source.synthetic:
            path = synthetic.write_series(name, folder, files.context.random(key), zone)
            source = source.model_copy(update={"files": (path,), "decimal": "."})
        timeline = read_series(files.with_notation(source), key, zone, log)
    mean = float(np.nanmean(timeline.values))
    wanted = 1 if name == "residential_shape" else source.mean_mw if isinstance(source, PowerSeries) else None
    if mean <= 0 and (wanted or name == "load"):
        raise InputError(f"{source.files[0]}: the readings average {mean:g}. Check {key}.column")
    if name == "load" and not wanted and mean > _PLAUSIBLE_LOAD_MW:
        log.warn(f"{key} averages {mean:,.0f} MW. If the file is in kW, set {key}.unit")
    log.say(f"mean {mean:,.4g}" + (f", scaled to {wanted:,g}" if wanted else ""))
    return replace(timeline, values=timeline.values * wanted / mean) if wanted else timeline


def whole_days(files: InputFiles, key: str, timeline: Timeline, log: Log) -> Days:
    days, left_out = timeline.days(files.study.timezone, files.study.step_minutes)
    if days.dates.empty:
        raise InputError(f"{key}: its files hold no whole day on the clock of {files.study.timezone}. Give more")
    log.say(f"{len(days.dates):,} whole days")
    if len(left_out):
        log.warn(f"{key}: left out {some(left_out.strftime('%Y-%m-%d'))}, for gaps of over 2 hours or a part day")
    return days


def _check_cover(files: InputFiles, history: History) -> None:
    covered = {DAY_TYPES[at] for at in history.day_types}
    if lacking := [name for name in DAY_TYPES if name not in covered]:
        partly = {name.partition("-")[0] for name in covered}
        lacking = list(
            dict.fromkeys(name if (season := name.partition("-")[0]) in partly else season for name in lacking)
        )
        files.context.warn(f"history.load has no {some(lacking, 8)}. The study stands for the other day types alone")
    seasons = {SEASONS[at // 2] for at in history.day_types}
    for name, days in history.days.items():
        if name in ("wind", "solar"):
            lacks = seasons - {SEASONS[at] for at in season_of(days.dates)}
        else:
            lacks = covered - {DAY_TYPES[at] for at in day_type_of(days.dates)}
        if lacks:
            files.problems.add(
                f"history.{name}: has no whole day of {some(sorted(lacks), 8)}, which history.load has. Add some"
            )
