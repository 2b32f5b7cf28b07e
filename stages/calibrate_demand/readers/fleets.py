"""A fleet as PyPSA, RTS-GMLC or Dispa-SET writes it, turned into the columns of a table of generators."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import read_numbers
from stages.core.inputs.readers.cells.sheet import Sheet, normal_name
from stages.core.inputs.readers.log import Log, some
from stages.core.units import Floats

_NOT_FIRM = (
    r"(?i)wind|solar|^(?:rt)?pv$|^csp$|^storage$|^sync_cond$|^(?:wto[nf]|phot|scsp|hphs|hror|bats|bevs|caes|thms|p2gs)$"
)
_HEAT_RATE_STEPS = 4
Numbers = Callable[[str], Floats]  # a column by its name; NaN where it is blank or absent


@dataclass(frozen=True)
class _Dialect:
    publisher: str
    names: tuple[str, ...]  # what it calls a unit's name
    capacity: str
    kind: str
    convert: Callable[[Numbers], dict[str, Floats]]
    assumed: str


def _pypsa(column: Numbers) -> dict[str, Floats]:
    return {
        "capacity_mw": column("p_nom"),
        "min_output_mw": column("p_min_pu") * column("p_nom"),
        "no_load_cost": column("stand_by_cost"),
        "startup_cost": column("start_up_cost"),
        "min_up_h": column("min_up_time"),
        "min_down_h": column("min_down_time"),
        "ramp_mw_per_h": _limit(np.fmin(column("ramp_limit_up"), column("ramp_limit_down")) * column("p_nom")),
    }


def _rts_gmlc(column: Numbers) -> dict[str, Floats]:
    """Costs follow the straight line from the least output's heat to full output's. Heat rates are in BTU/kWh."""
    fuel = column("fuel_price_mmbtu")
    points = np.array([column(f"output_pct_{at}") for at in range(_HEAT_RATE_STEPS + 1)])
    rates = np.array([column(f"hr_incr_{at + 1}") for at in range(_HEAT_RATE_STEPS)])
    steps = np.nan_to_num(np.diff(points, axis=0)) * ~np.isnan(rates)
    least, width, average = np.nan_to_num(points[0]), steps.sum(axis=0), column("hr_avg_0")
    full_heat = average * least + np.nansum(steps * rates, axis=0)
    slope = np.divide(full_heat - average * least, width, out=average.copy(), where=width > 0)
    # A line that would give a negative cost of running goes through the origin instead.
    slope = np.divide(full_heat, least + width, out=slope, where=slope > average)
    start = column("start_heat_cold_mbtu") * fuel
    return {
        "capacity_mw": column("pmax_mw"),
        "min_output_mw": column("pmin_mw"),
        "marginal_cost": slope * fuel / 1000 + np.nan_to_num(column("vom")),
        "no_load_cost": (average - slope).clip(min=0) * least * column("pmax_mw") * fuel / 1000,
        "startup_cost": np.fmax(start, np.nan_to_num(start) + column("non_fuel_start_cost")),
        "min_up_h": column("min_up_time_hr"),
        "min_down_h": column("min_down_time_hr"),
        "ramp_mw_per_h": _limit(column("ramp_rate_mw_min") * 60),
    }


def _dispa_set(column: Numbers) -> dict[str, Floats]:
    """Ramp rates are shares of the capacity a minute, and a name that ends in pu is a cost for each MW of it."""
    capacity_mw = column("powercapacity")
    return {
        "count": column("nunits"),
        "capacity_mw": capacity_mw,
        "min_output_mw": column("partloadmin") * capacity_mw,
        "no_load_cost": np.fmax(column("noloadcost"), column("noloadcost_pu") * capacity_mw),
        "startup_cost": np.fmax(column("startupcost"), column("startupcost_pu") * capacity_mw),
        "min_up_h": column("minuptime"),
        "min_down_h": column("mindowntime"),
        "ramp_mw_per_h": _limit(np.fmin(column("rampuprate"), column("rampdownrate")) * 60 * capacity_mw),
    }


def _limit(ramp_mw_per_h: Floats) -> Floats:
    return np.where(ramp_mw_per_h == 0, np.nan, ramp_mw_per_h)


_DIALECTS = (
    _Dialect("PyPSA", ("name", "generator"), "p_nom", "carrier", _pypsa, "a snapshot is an hour"),
    _Dialect("RTS-GMLC", ("gen_uid",), "pmax_mw", "unit_type", _rts_gmlc, "starts are cold, and dollars are euros"),
    _Dialect("Dispa-SET", ("unit",), "powercapacity", "technology", _dispa_set, "a ramp is the slower way's"),
)
FLEET_HEADERS = {name for dialect in _DIALECTS for name in (*dialect.names, dialect.capacity)}


def in_our_columns(sheet: Sheet, ours: list[str], decimal: str | None, log: Log) -> Sheet:
    """Any other sheet comes back as it is. A column that already has one of our names stands."""
    given = {normal_name(header): at for at, header in enumerate(sheet.headers)}
    dialect = next((each for each in _DIALECTS if each.capacity in given), None)
    if dialect is None or "capacity_mw" in given:
        return sheet
    log.say(f"layout: {dialect.publisher}, where {dialect.assumed}")
    name_at = next((given[name] for name in ("name", *dialect.names) if name in given), 0)
    if dialect.kind in given:
        sheet = _firm_units(sheet, given[dialect.kind], name_at, log)
    used = {name_at}

    def column(name: str) -> Floats:
        if name not in given:
            return np.full(len(sheet.cells), np.nan)
        used.add(given[name])
        return read_numbers(sheet, given[name], decimal, log, errors_are_gaps=False)

    values = {name: own for name, own in dialect.convert(column).items() if not np.isnan(own).all()}
    values |= {name: column(name) for name in ours if name in given and name != "name"}
    if unused := [sheet.label(at) for at in sheet.cells if at not in used]:
        log.warn(f"{sheet.path.name}: {dialect.publisher}'s {some(unused, 8)} have no counterpart, and were ignored")
    typed = pd.DataFrame(dict(enumerate([np.nan, *values.values()])), index=sheet.cells.index)
    cells = typed.astype("str").fillna("")
    cells[0] = sheet.cells[name_at]
    return replace(sheet, cells=cells, typed=typed, headers=("name", *values), units=())


def _firm_units(sheet: Sheet, kind_at: int, name_at: int, log: Log) -> Sheet:
    others = sheet.cells[kind_at].str.contains(_NOT_FIRM).to_numpy()
    if others.all():
        raise InputError(f"{sheet.path}: holds only wind, sun and storage. Add the units that run on demand")
    if others.any():
        log.warn(
            f"{sheet.path.name}: left out {some(sheet.cells[name_at][others])}, which do not run on demand. Give wind, "
            "sun and storage as history.wind, history.solar and system.storage"
        )
    return sheet.rows(~others)
