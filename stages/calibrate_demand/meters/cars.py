"""Give each home that has a charger one vehicle's sessions, on history's calendar."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.readers.sessions import KEY, read_sessions
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.inputs.synthetic import belgium as synthetic
from stages.core.model.homes.calendar import nearest_days, shift_of_copy, shifted
from stages.core.model.homes.inputs import WARM_UP_DAYS
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.sources import SessionFiles
from stages.core.units import Ints

_ENOUGH_DAYS = 182
_IDLE_DAYS = 6  # a vehicle's record may begin this long before its first session, and end as long after its last


def read_cars(files: InputFiles, source: SessionFiles) -> pd.DataFrame | None:
    with files.reading(KEY, source.files) as log, files.scratch() as folder:
        if source.synthetic:
            path = synthetic.write_sessions(source.synthetic, folder, files.context.random(KEY))
            source = source.model_copy(update={"files": (path,), "decimal": "."})
        return read_sessions(files.with_notation(source), files.study.timezone, log)
    return None


def lay_out_cars(context: Context, sessions: pd.DataFrame | None, cars: int, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """The charging table. Vehicles are dealt out in turn, and one that comes again is moved like a meter's copy."""
    if sessions is None or not cars:
        return pd.DataFrame(columns=list(tables.Charging.model_fields))
    vehicles = _well_covered(context, sessions.assign(day=sessions["plug_in"] // MINUTES_PER_DAY), len(dates))
    order, step_minutes, laid = context.random("cars").permutation(len(vehicles)), context.study.step_minutes, []
    for first, at in enumerate(order[:cars]):
        name, rows = vehicles[at]
        own = {column: values.to_numpy() for column, values in rows.items()}
        source, numbers = _source_days(own["day"], dates), np.arange(first, cars, len(vehicles))
        for car, days in zip(numbers, shifted(dates, shift_of_copy(np.arange(len(numbers)))), strict=True):
            laid.append(pd.DataFrame(_on_calendar(own, source[days], step_minutes) | {"car": car, "vehicle": name}))
    return pd.concat(laid).sort_values(["car", "period"])


def _well_covered(context: Context, sessions: pd.DataFrame, days: int) -> list[tuple[str, pd.DataFrame]]:
    """A few weeks of one vehicle, repeated all year, would pass for a habit."""
    cover = sessions.groupby("vehicle")["day"].agg(np.ptp) + 1
    least = min(cover.max() // 2, days // 2, _ENOUGH_DAYS)
    if len(short := cover.index[cover < least]):
        context.warn(
            f"{KEY}: left out {len(short):,} of {len(cover):,} vehicles, whose sessions span fewer than {least} days: "
            f"{some(short)}"
        )
    return list(sessions[~sessions["vehicle"].isin(short)].groupby("vehicle"))


def _source_days(session_days: Ints, dates: pd.DatetimeIndex) -> Ints:
    """For each date, the vehicle's day that stands in, counted from 1970."""
    wanted, first, last = dates.to_numpy().astype("datetime64[D]").astype(np.int64), session_days[0], session_days[-1]
    own = np.arange(first, max(last, first + _IDLE_DAYS) + 1)
    nearest = own[nearest_days(pd.DatetimeIndex(own.astype("datetime64[D]")), dates)]
    first, last = (
        first - _IDLE_DAYS * (first - wanted[0] <= _IDLE_DAYS),
        last + _IDLE_DAYS * (wanted[-1] - last <= _IDLE_DAYS),
    )
    return np.where((wanted >= first) & (wanted <= last), wanted, nearest)


def _on_calendar(own: dict[str, np.ndarray], source_days: Ints, step_minutes: int) -> dict[str, np.ndarray]:
    """In whole periods, rounded outward. A session ends where the next begins, around the ring."""
    at, session = np.nonzero((source_days[:, None] == own["day"]) & (own["kwh"] > 0))
    moved, periods = (at - source_days[at]) * MINUTES_PER_DAY, MINUTES_PER_DAY // step_minutes
    start, joined = np.unique((own["plug_in"][session] + moved) // step_minutes, return_inverse=True)
    end = start + 1
    np.maximum.at(end, joined, -(-(own["plug_out"][session] + moved) // step_minutes))
    until_next = np.diff(start, append=start[:1] + len(source_days) * periods)
    length = np.minimum(end - start, until_next).clip(max=WARM_UP_DAYS * periods)
    return {"period": start + 1, "periods": length, "kwh": np.bincount(joined, own["kwh"][session]).astype(float)}
