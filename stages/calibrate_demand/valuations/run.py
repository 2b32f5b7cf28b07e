"""Build the day types and their lattices, then the household types."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.history import History
from stages.calibrate_demand.home_count import check_home_count
from stages.calibrate_demand.households import write_households
from stages.calibrate_demand.inputs import read_inputs
from stages.calibrate_demand.lattices import fit_chain, independent_sun, lattice_tables, mean_mw, wind_days
from stages.calibrate_demand.system import GivenSystem, listed_scenarios, write_scenarios
from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.inputs.day_types import DAY_TYPES, season_of
from stages.core.inputs.lattice import Chain, constant_chain
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.loading import build_fleet
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables

Chains = dict[tuple[str, str], Chain]
_WIND_DAY_NAMES = {1: [""], 2: ["-calm", "-windy"], 3: ["-calm", "-breezy", "-windy"]}


def run(context: Context) -> None:
    study, inputs = context.study, read_inputs(InputFiles(context))
    if valuations := inputs.given.valuations:
        context.write(tables.GivenValuations, valuations.frame.sort_values(["slice", "period"]))
    days = _write_days(context, inputs.system, inputs.given.pv) if inputs.system else None
    if keys := study.households:
        homes_mw = write_households(context, keys, inputs, list(days[1]["day_type"].unique()) if days else None)
        if days and keys.meters and keys.count:
            fleet, scenarios = days
            slots = pd.MultiIndex.from_frame(scenarios[["day_type", "period"]])
            check_home_count(context, keys.count, fleet, homes_mw[slots].to_numpy())


def _write_days(context: Context, system: GivenSystem, sun: GivenTable | None) -> tuple[Fleet, pd.DataFrame]:
    """Returns the fleet, and the scenarios table."""
    if isinstance(system.weather, History):
        scenarios, chains = _days_from_history(context, system.weather)
    else:
        scenarios, chains = _listed_days(system.weather.frame, sun)
    # A day type stands for many days, so it gets the mean of the outages.
    availability = write_scenarios(context, system, scenarios, 1 - system.keys.forced_outage_rate)
    lattice, transitions = lattice_tables(chains)
    context.write(tables.Lattice, lattice)
    context.write(tables.Transitions, transitions)
    with_imports = scenarios.assign(imports_mw=scenarios["imports_mw"] + system.keys.imports_mw)
    return build_fleet(system.keys, context.study.step_h, system.fleet, with_imports, availability), scenarios


def _listed_days(rows: pd.DataFrame, sun: GivenTable | None) -> tuple[pd.DataFrame, Chains]:
    scenarios = listed_scenarios(rows)
    pv = sun.frame if sun else pd.DataFrame(columns=["scenario", "period"])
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
