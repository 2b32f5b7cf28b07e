"""Give each home that has a charger one vehicle's sessions, on history's calendar."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.meters.car_order import vehicles_by_content
from stages.calibrate_demand.readers.sessions import KEY, read_sessions
from stages.core.constants import WARM_UP_DAYS
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.inputs.synthetic import belgium as synthetic
from stages.core.model.homes.calendar import nearest_days, shift_of_copy, shifted
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.sources import SessionFiles
from stages.core.units import Floats, Ints

_ENOUGH_DAYS = 182
_IDLE_DAYS = 6  # a vehicle's record may begin this long before its first session, and end as long after its last
_JOINED_MINUTES = WARM_UP_DAYS * MINUTES_PER_DAY // 2  # a chain of overlaps starts anew, well before a stay is cut
_DECISIVE_SHARE = 0.01  # of the cars' energy


def read_cars(files: InputFiles, source: SessionFiles) -> pd.DataFrame | None:
    with files.reading(KEY, source.files) as log, files.scratch() as folder:
        if source.synthetic:
            path = synthetic.write_sessions(source.synthetic, folder, files.context.random(KEY))
            source = source.model_copy(update={"files": (path,), "decimal": "."})
        sessions = read_sessions(files.with_notation(source), files.study.timezone, log)
        # A synthetic stay is drawn apart from the next one, which is meant to end it.
        return sessions if source.synthetic else without_overlaps(sessions, log)
    return None


def without_overlaps(sessions: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A home has one charger, so a vehicle's sessions that overlap become one stay with the charge of all."""
    taken = sessions[sessions["kwh"] > 0]
    until = taken.groupby("vehicle")["plug_out"].cummax()
    overlaps = (taken["plug_in"] < until.groupby(taken["vehicle"]).shift()).to_numpy()
    if not overlaps.any():
        return sessions
    log.warn(f"{KEY}: {overlaps.sum():,} sessions begin before the vehicle's last one ends, and are joined to it")
    since = taken["plug_in"] - taken["plug_in"].where(~overlaps).ffill()
    stays = taken.assign(plug_out=until).groupby([np.cumsum(~overlaps), since // _JOINED_MINUTES])
    joined = stays.agg({"vehicle": "first", "plug_in": "first", "plug_out": "last", "kwh": "sum"})
    return pd.concat([joined, sessions.drop(taken.index)]).sort_values(["vehicle", "plug_in"], ignore_index=True)


def lay_out_cars(
    context: Context, sessions: pd.DataFrame | None, charger_kw: Floats, dates: pd.DatetimeIndex, by_content: bool
) -> pd.DataFrame:
    """The charging table. Vehicles are dealt out in turn, and one that comes again is moved like a meter's copy."""
    if sessions is None or not (cars := len(charger_kw)):
        return pd.DataFrame(columns=list(tables.Charging.model_fields))
    vehicles = _well_covered(context, sessions.assign(day=sessions["plug_in"] // MINUTES_PER_DAY), len(dates))
    if by_content:
        vehicles = vehicles_by_content(vehicles)
    order, step_minutes, laid = context.random("cars").permutation(len(vehicles)), context.study.step_minutes, []
    for first, at in enumerate(order[:cars]):
        name, rows = vehicles[at]
        own = {column: values.to_numpy() for column, values in rows.items()}
        source, numbers = _source_days(own["day"], dates), np.arange(first, cars, len(vehicles))
        for car, days in zip(numbers, shifted(dates, shift_of_copy(np.arange(len(numbers)))), strict=True):
            stays = _on_calendar(own, source[days], step_minutes, charger_kw[car])
            laid.append(pd.DataFrame(stays | {"car": car, "vehicle": name}))
    charging = pd.concat(laid, ignore_index=True).sort_values(["car", "period"])
    _warn_of_slow_chargers(context, charging, charger_kw)
    return charging


def _warn_of_slow_chargers(context: Context, charging: pd.DataFrame, charger_kw: Floats) -> None:
    stays = charging.assign(kw=charger_kw[charging["car"]], hours=charging["periods"] * context.study.step_h)
    missing_kwh = (stays["kwh"] - stays["kw"] * stays["hours"]).round(6).clip(lower=0)
    if missing_kwh.any():
        share, worst = missing_kwh.sum() / stays["kwh"].sum(), stays.loc[missing_kwh.idxmax()]
        context.warn(
            f"{KEY}: the charger cannot deliver the kWh of {(missing_kwh > 0).sum():,} of {len(stays):,} sessions "
            f"within the stay, such as {worst['kwh']:.3g} kWh in {worst['hours']:g} h at {worst['kw']:g} kW for "
            f"{worst['vehicle']}. So {share:.1%} of the cars' charge counts as lost under every policy. Check ev_kw in "
            "households.equipment, and the sessions' unit",
            decisive=share >= _DECISIVE_SHARE,
        )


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


def _on_calendar(
    own: dict[str, np.ndarray], source_days: Ints, step_minutes: int, charger_kw: float
) -> dict[str, np.ndarray]:
    """In whole periods, rounded outward. A session ends where the next begins, around the ring."""
    at, session = np.nonzero((source_days[:, None] == own["day"]) & (own["kwh"] > 0))
    moved, periods = (at - source_days[at]) * MINUTES_PER_DAY, MINUTES_PER_DAY // step_minutes
    start, joined = np.unique((own["plug_in"][session] + moved) // step_minutes, return_inverse=True)
    end = start + 1
    np.maximum.at(end, joined, -(-(own["plug_out"][session] + moved) // step_minutes))
    until_next = np.diff(start, append=start[:1] + len(source_days) * periods)
    stay, kwh = end - start, np.bincount(joined, own["kwh"][session]).astype(float)
    _pass_on_charge(stay, until_next, kwh, charger_kw * step_minutes / 60)
    return {"period": start + 1, "periods": np.minimum(stay, until_next).clip(max=WARM_UP_DAYS * periods), "kwh": kwh}


def _pass_on_charge(stay: Ints, until_next: Ints, kwh: Floats, kwh_period: float) -> None:
    """In place. Rounding and stand-in days cut stays short, and the next one takes the charge that no longer fits."""
    for at in np.flatnonzero(stay > until_next):
        for own in range(at, at + len(stay) - 1):
            this, following = own % len(stay), (own + 1) % len(stay)
            cut = stay[this] - until_next[this]
            if (passed := min(kwh[this] - kwh_period * until_next[this], kwh_period * cut)) <= 0:
                break
            kwh[this], kwh[following] = kwh[this] - passed, kwh[following] + passed
            stay[this], stay[following] = until_next[this], max(stay[following], cut)
