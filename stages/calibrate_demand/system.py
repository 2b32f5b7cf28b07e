"""Write the fleet, the scenarios that it runs in, and its availability."""

import numpy as np
import pandas as pd

from stages.calibrate_demand import table_checks, years
from stages.calibrate_demand.day_types import DAY_TYPES, season_of
from stages.calibrate_demand.demand import Pattern
from stages.calibrate_demand.history import History
from stages.calibrate_demand.input_tables import GivenTables
from stages.calibrate_demand.lattices import fit_chain, independent_sun, lattice_tables, mean_mw, wind_days
from stages.calibrate_demand.readers.tables import Table
from stages.core.artifacts import calibration as tables
from stages.core.errors import InputError
from stages.core.grid.lattice import Chain, constant_chain
from stages.core.steps.context import Context
from stages.core.study.inputs import System
from stages.core.study.limits import MAX_SCENARIO_PERIODS, MAX_UNIT_PERIODS
from stages.core.units import Floats

Chains = dict[tuple[str, str], Chain]
_WIND_DAY_NAMES = {1: [""], 2: ["-calm", "-windy"], 3: ["-calm", "-breezy", "-windy"]}


def write_system(
    context: Context, given: GivenTables, history: History | None, pattern: Pattern | None
) -> list[str] | None:
    """Returns the day types, where the study has any."""
    keys = context.study.system
    if keys is None or given.generators is None:
        return None
    context.write(tables.Generators, given.generators.frame)
    if context.study.has_demand_curve:
        for unseen in (False, True) if history or keys.forced_outage_rate else (False,):
            _write_scenarios(
                context, keys, given, _curve_scenarios(context, keys, given, history, pattern, unseen), unseen
            )
        return None
    scenarios, chains = _days_from_history(context, history) if history else _listed_days(given)
    _write_scenarios(context, keys, given, scenarios, unseen=False)
    lattice, transitions = lattice_tables(chains)
    context.write(tables.Lattice, lattice)
    context.write(tables.Transitions, transitions)
    return list(scenarios["day_type"].unique())


def _listed_scenarios(table: Table, pattern: Pattern | None = None) -> pd.DataFrame:
    frame = table.frame.assign(day_type=table.frame["scenario"], order=pd.factorize(table.frame["scenario"])[0])
    if pattern:
        frame = frame.assign(state=pattern.state, residential_shape=pattern.residential_shape)
    frame["probability"] /= frame.drop_duplicates("scenario")["probability"].sum()
    return frame[frame["probability"] > 0].sort_values(["order", "period"]).drop(columns="order")


def _listed_days(given: GivenTables) -> tuple[pd.DataFrame, Chains]:
    assert given.scenarios is not None
    scenarios = _listed_scenarios(given.scenarios)
    pv = given.pv.frame if given.pv else pd.DataFrame(columns=["scenario", "period"])
    chains = {}
    for name, day in scenarios.groupby("scenario", sort=False):
        still = constant_chain(len(day))
        chains["wind", name] = Chain(day[["wind_mw"]].to_numpy(), still.pv_per_kw, still.transition)
        chains["sun", name] = independent_sun(pv[pv["scenario"] == name], day["solar_mw"].to_numpy())
    return scenarios, chains


def _days_from_history(context: Context, history: History) -> tuple[pd.DataFrame, Chains]:
    keys, periods = history.keys, context.study.periods_per_day
    shape = history.shape_means()
    other_load_mw = history.means("load") - history.residential_mw * shape
    if (other_load_mw < 0).any():
        context.warn(
            "history.residential_share makes households' load exceed total load at times. Other load is 0 there"
        )
    suffixes = (
        _WIND_DAY_NAMES.get(keys.wind_days, [f"-wind-{kind + 1}" for kind in range(keys.wind_days)])
        if keys.wind
        else [""]
    )
    days, chains = [], {}
    for at, probability in zip(history.day_types, history.probabilities, strict=True):
        name, season = DAY_TYPES[at], at // 2
        wind = chains["wind", name] = _season_chain(history, "wind", season, keys.wind_outcomes, periods)
        sun = chains["sun", name] = _season_chain(history, "solar", season, keys.sun_outcomes, periods)
        shared = {
            "day_type": name,
            "probability": probability / len(suffixes),
            "period": np.arange(1, periods + 1),
            "other_load_mw": other_load_mw[at].clip(min=0),
            "solar_mw": mean_mw(sun),
            "imports_mw": history.means("imports")[at] if keys.imports else 0.0,
            "residential_shape": shape[at],
        }
        winds = wind_days(wind, len(suffixes), context.random(f"wind days {season}"))
        days += [
            pd.DataFrame(shared | {"scenario": name + suffix, "wind_mw": mw})
            for suffix, mw in zip(suffixes, winds, strict=True)
        ]
    return pd.concat(days), chains


def _season_chain(history: History, name: str, season: int, outcomes: int, periods: int) -> Chain:
    if name not in history.days:
        return constant_chain(periods)
    days = history.days[name]
    installed_mw = getattr(history.keys, name).installed_mw
    return fit_chain(days.values[season_of(days.dates) == season], outcomes, installed_mw, is_sun=name == "solar")


def _curve_scenarios(
    context: Context, keys: System, given: GivenTables, history: History | None, pattern: Pattern | None, unseen: bool
) -> pd.DataFrame:
    study = context.study
    if history is None:
        assert given.scenarios is not None
        listed = _listed_scenarios(given.scenarios, pattern)
        if not keys.forced_outage_rate:
            return listed
        _check_size(len(listed) * keys.outage_samples, given, "system.outage_samples")
        listed["probability"] /= keys.outage_samples
        return pd.concat(
            listed.assign(scenario=listed["scenario"] + f"#{draw + 1}") for draw in range(keys.outage_samples)
        )
    assert study.demand is not None
    count, prefix = (study.simulation.years, "unseen-year") if unseen else (study.demand.years, "year")
    _check_size(count * 365 * study.periods_per_day, given, "simulation.years" if unseen else "demand.years")
    scenarios = years.resample_years(history, [f"{prefix}-{year + 1}" for year in range(count)], context.random(prefix))
    if pattern:
        return scenarios.assign(
            state=np.tile(pattern.state, count), residential_shape=np.tile(pattern.residential_shape, count)
        )
    return scenarios


def _check_size(periods: int, given: GivenTables, key: str) -> None:
    kinds = len(given.generators.frame) if given.generators else 0
    if periods > MAX_SCENARIO_PERIODS or periods * kinds > MAX_UNIT_PERIODS:
        raise InputError(
            f"{key}: {periods:,} periods of {kinds:,} kinds of unit are beyond the limits of {MAX_SCENARIO_PERIODS:,} "
            f"periods and {MAX_UNIT_PERIODS:,} unit-periods. Use fewer, or a longer step_minutes"
        )


def _write_scenarios(context: Context, keys: System, given: GivenTables, scenarios: pd.DataFrame, unseen: bool) -> None:
    assert given.generators is not None
    _check_size(len(scenarios), given, "system.scenarios")
    scenarios = scenarios.assign(imports_mw=scenarios["imports_mw"] + keys.imports_mw)
    context.write(tables.UnseenScenarios if unseen else tables.Scenarios, scenarios)
    fleet = given.generators.frame
    usual = keys.availability if isinstance(keys.availability, float) else 1.0
    shares = np.full((len(fleet), len(scenarios)), usual)
    if given.availability:
        _apply_table(
            shares, given.availability, pd.Index(fleet["name"]), scenarios, check_names=not (unseen or given.scenarios)
        )
    if keys.forced_outage_rate:
        shares *= _share_up(context, keys, fleet["count"].to_numpy(), scenarios, unseen)
    kind, row = np.nonzero(shares != usual)
    rows = scenarios.iloc[row]
    context.write(
        tables.UnseenAvailability if unseen else tables.Availability,
        {
            "generator": fleet["name"].iloc[kind],
            "scenario": rows["scenario"],
            "period": rows["period"],
            "availability": shares[kind, row],
        },
    )


def _apply_table(shares: Floats, table: Table, names: pd.Index, scenarios: pd.DataFrame, check_names: bool) -> None:
    periods = int(scenarios["period"].max())
    labels = scenarios[["scenario", "day_type"]].to_numpy()[::periods]
    problems = table_checks.within(table, periods)
    if problems := problems + (table_checks.known(table, "scenario", labels.ravel()) if check_names else []):
        raise InputError(problems)
    by_scenario = shares.reshape(len(names), -1, periods)
    members = {label: (labels == label).any(axis=1) for label in table.frame["scenario"].dropna().unique()}
    for row in table.frame.itertuples():
        period = slice(None) if pd.isna(row.period) else int(row.period) - 1
        by_scenario[names.get_loc(row.generator), members.get(row.scenario, slice(None)), period] = row.availability


def _share_up(
    context: Context, keys: System, counts: np.ndarray, scenarios: pd.DataFrame, unseen: bool
) -> Floats | float:
    """Units fail by the day. A day type stands for many days, so it gets the mean."""
    if not context.study.has_demand_curve:
        return 1 - keys.forced_outage_rate
    day = np.cumsum((scenarios["period"].to_numpy() - 1) % context.study.periods_per_day == 0) - 1
    units = np.maximum(counts, 1)[:, None]
    up = context.random(f"outages {unseen}").binomial(units, 1 - keys.forced_outage_rate, (len(counts), day[-1] + 1))
    return (up / units)[:, day]
