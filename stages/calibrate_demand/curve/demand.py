"""Write the consumer types that `[demand]` describes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.calibrate_demand import years
from stages.calibrate_demand.curve.demand_lines import Lines, cut_slices, split_load, through_observation
from stages.calibrate_demand.history import History
from stages.calibrate_demand.tables import checks as table_checks
from stages.calibrate_demand.tables.given import GivenTables
from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.errors import InputError
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.inputs import Demand
from stages.core.study.limits import MAX_UNIT_PERIODS
from stages.core.units import Floats


@dataclass(frozen=True)
class Pattern:
    """What types that do not move together make of a year's periods, or of a scenarios table's rows."""

    state: pd.Series
    residential_shape: Floats


def write_demand(context: Context, keys: Demand, given: GivenTables, history: History | None) -> Pattern | None:
    if given.types:
        return _write_listed_types(context, keys, given.types, given, history)
    if keys.customers and history:
        return _write_customers(context, keys, history)
    lines = _one_line(keys, history)
    _write_lines(context, keys, lines, ["all"], pd.Series({"all": 1.0}), None)
    return None


def _one_line(keys: Demand, history: History | None) -> Lines:
    if keys.intercept_mw:
        return Lines(np.array([[keys.intercept_mw]]), np.array([[keys.slope_mw_per_eur]]))
    load_mw = keys.reference_mw or (history.residential_mw if history else 0)
    if not load_mw:
        raise InputError("history.residential_share: is 0, so there is no load to draw a line through. Raise it")
    value = np.array([[keys.reference_price_eur_mwh]]) / keys.reference_reliability
    return through_observation(np.array([[load_mw]]), value, np.array(keys.elasticity), keys.network_tariff_eur_mwh)


def _write_customers(context: Context, keys: Demand, history: History) -> Pattern:
    state, shape = years.states(history, keys.day_hours), years.residential_shape(history)
    hours = state.value_counts(normalize=True).sort_index()
    mean_shape = pd.Series(shape).groupby(state).mean()
    night = np.asarray(hours.index.str.endswith("night"))
    groups = keys.customers
    shares, ratios = np.array([(group.share, group.night_load_ratio) for group in groups]).T
    load_mw = split_load(history.residential_mw * mean_shape.to_numpy(), hours.to_numpy(), night, shares, ratios)
    price = np.array(
        [np.where(night, each.night_price_eur_mwh or each.day_price_eur_mwh, each.day_price_eur_mwh) for each in groups]
    )
    elasticity = np.array(
        [np.where(night, each.night_elasticity or each.day_elasticity, each.day_elasticity) for each in groups]
    )
    lines = through_observation(load_mw, price / keys.reference_reliability, elasticity, keys.network_tariff_eur_mwh)
    _write_lines(context, keys, lines, [group.name for group in groups], hours, price - keys.network_tariff_eur_mwh)
    total_mw = pd.Series(lines.intercept_mw.sum(axis=0), hours.index)
    return Pattern(state, shape * state.map(total_mw / (total_mw @ hours) / mean_shape).to_numpy())


def _write_lines(
    context: Context, keys: Demand, lines: Lines, groups: list[str], hours: pd.Series, price: Floats | None
) -> None:
    """`hours` is each state's share of time, and `price` each line's energy price today."""
    if (lines.intercept_mw <= 0).any():
        raise InputError("demand.network_tariff_eur_mwh: is above every customer's value. Lower it, or check its unit")
    states = hours.index.to_numpy()
    names = {"customers": np.repeat(groups, len(states)), "state": np.tile(states, len(groups))}
    numbers = {"intercept_mw": lines.intercept_mw.ravel(), "slope_mw_per_eur": lines.slope_mw_per_eur.ravel()}
    context.write(tables.DemandLines, names | numbers)
    edges, mw = cut_slices(lines, keys.slices)
    _write_types(context, (edges[:-1] + edges[1:]) / 2, mw @ hours.to_numpy(), edges[:-1])
    if len(states) > 1:
        _write_shares(context, mw, states)
    if keys.current_price_eur_mwh is not None:
        price = np.full_like(lines.intercept_mw, keys.current_price_eur_mwh)
    if price is not None:
        network = keys.network_tariff_eur_mwh
        least_value = ((price + network) / keys.reference_reliability - network).clip(min=0)
        bought = lines.demand_mw(least_value)
        weight = bought / bought.sum(axis=0).clip(min=1e-12)
        today = {
            "share": bought.sum(axis=0) / mw.sum(axis=0),
            "value_eur_mwh": (weight * (least_value + lines.top_eur_mwh) / 2).sum(axis=0),
            "price_eur_mwh": (weight * price).sum(axis=0),
        }
        context.write(tables.Today, {"state": states} | today)


def _write_types(context: Context, values: Floats, demand_mw: Floats, floors: Floats) -> None:
    numbers = {"value_eur_mwh": values, "demand_mw": demand_mw, "floor_eur_mwh": floors}
    context.write(tables.Types, {"type": np.arange(1, len(values) + 1)} | numbers)


def _write_shares(context: Context, mw: Floats, states: np.ndarray) -> None:
    slices, count = mw.shape
    places = {"type": np.repeat(np.arange(1, slices + 1), count), "state": np.tile(states, slices)}
    context.write(tables.TypeShares, places | {"share": (mw / mw.sum(axis=0).clip(min=1e-12)).ravel()})


def _write_listed_types(
    context: Context, keys: Demand, types: GivenTable, given: GivenTables, history: History | None
) -> Pattern | None:
    """Types of equal value become one slice, since no menu can tell them apart."""
    frame = types.frame
    values, slice_of = np.unique(frame["value_eur_mwh"], return_inverse=True)
    demand_mw = np.bincount(slice_of, frame["demand_mw"]).astype(float)
    _write_types(context, values, demand_mw, np.r_[values[0], (values[:-1] + values[1:]) / 2])
    mw, states, pattern = demand_mw[:, None], np.array(["all"]), None
    if given.shapes and (given.scenarios or history):
        if given.scenarios:
            periods = given.scenarios.frame
        elif history:
            shape = years.residential_shape(history)
            periods = pd.DataFrame(
                {"scenario": "year", "period": np.arange(1, len(shape) + 1), "residential_shape": shape}
            )
        own = _own_shapes(types, given.shapes, periods) * frame["demand_mw"].to_numpy()[:, None]
        mw = pd.DataFrame(own).groupby(slice_of).sum().to_numpy()
        state = periods["scenario"] + "/" + periods["period"].astype(str)
        states, pattern = state.to_numpy(), Pattern(state, mw.sum(axis=0) / demand_mw.sum())
        _write_shares(context, mw, states)
    if keys.current_price_eur_mwh is not None:
        bought = mw * (values >= keys.current_price_eur_mwh)[:, None]
        today = {
            "share": bought.sum(axis=0) / mw.sum(axis=0).clip(min=1e-12),
            "value_eur_mwh": values @ bought / bought.sum(axis=0).clip(min=1e-12),
        }
        context.write(tables.Today, {"state": states, "price_eur_mwh": keys.current_price_eur_mwh} | today)
    return pattern


def _own_shapes(types: GivenTable, shapes: GivenTable, periods: pd.DataFrame) -> Floats:
    """[type, row of `periods`]."""
    count = len(types.frame)
    names = pd.Index(types.frame["type"].fillna(pd.Series(np.arange(1, count + 1), types.frame.index).astype(str)))
    problems = table_checks.known(shapes, "type", names) + table_checks.within(shapes, periods["period"].max())
    problems += table_checks.known(shapes, "scenario", periods["scenario"])
    problems += table_checks.unique(
        GivenTable(shapes.path, shapes.frame.fillna({"scenario": "all"})), ["type", "scenario", "period"]
    )
    if count * len(periods) > MAX_UNIT_PERIODS / 10:
        problems.append(
            f"{shapes.path}: {count:,} types with shapes over {len(periods):,} periods are too many. Merge types"
        )
    if problems:
        raise InputError(problems)
    own = np.tile(periods["residential_shape"].to_numpy(), (count, 1))
    rows = periods[["scenario", "period"]].assign(row=np.arange(len(periods)))
    for_all = shapes.frame["scenario"].isna()
    for matched in (shapes.frame[for_all].drop(columns="scenario").merge(rows), shapes.frame[~for_all].merge(rows)):
        own[names.get_indexer(matched["type"]), matched["row"]] = matched["shape"]
    return own
