"""Cut the demand curve into slices, and draw the years or outages that it is designed and tested on."""

import numpy as np
import pandas as pd

from stages.calibrate_demand import years
from stages.calibrate_demand.curve.demand import Pattern, write_demand
from stages.calibrate_demand.history import History
from stages.calibrate_demand.inputs import read_inputs
from stages.calibrate_demand.system import GivenSystem, check_size, listed_scenarios, write_scenarios
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import Demand
from stages.core.units import Floats


def run(context: Context, demand: Demand) -> None:
    inputs = read_inputs(InputFiles(context), scenarios_are_days=False)
    pattern, system = write_demand(context, demand, inputs.given, inputs.history), inputs.system
    if system is None:
        return
    draws_again = (inputs.history or system.keys.forced_outage_rate) and context.study.simulation.years
    for unseen in (False, True) if draws_again else (False,):
        if isinstance(system.weather, History):
            count = context.study.simulation.years if unseen else demand.years
            check_size(
                count * 365 * context.study.periods_per_day,
                len(system.fleet),
                "simulation.years" if unseen else "demand.years",
            )
            scenarios = _years(context, system.weather, pattern, "unseen-year" if unseen else "year", count)
        else:
            scenarios = _listed(system, system.weather.frame, pattern)
        write_scenarios(context, system, scenarios, _share_up(context, system, scenarios, unseen), unseen)


def _listed(system: GivenSystem, rows: pd.DataFrame, pattern: Pattern | None) -> pd.DataFrame:
    if pattern:
        rows = rows.assign(state=pattern.state, residential_shape=pattern.residential_shape)
    listed, keys = listed_scenarios(rows), system.keys
    if not keys.forced_outage_rate:
        return listed
    check_size(len(listed) * keys.outage_samples, len(system.fleet), "system.outage_samples")
    listed["probability"] /= keys.outage_samples
    return pd.concat(listed.assign(scenario=listed["scenario"] + f"#{draw + 1}") for draw in range(keys.outage_samples))


def _years(context: Context, history: History, pattern: Pattern | None, prefix: str, count: int) -> pd.DataFrame:
    scenarios = years.resample_years(history, [f"{prefix}-{year + 1}" for year in range(count)], context.random(prefix))
    if pattern:
        return scenarios.assign(
            state=np.tile(pattern.state, count), residential_shape=np.tile(pattern.residential_shape, count)
        )
    return scenarios


def _share_up(context: Context, system: GivenSystem, scenarios: pd.DataFrame, unseen: bool) -> Floats | float:
    """Units fail by the day."""
    if not (rate := system.keys.forced_outage_rate):
        return 1.0
    day = np.cumsum((scenarios["period"].to_numpy() - 1) % context.study.periods_per_day == 0) - 1
    units = np.maximum(system.fleet["count"].to_numpy(), 1)[:, None]
    return (context.random(f"outages {unseen}").binomial(units, 1 - rate, (len(units), day[-1] + 1)) / units)[:, day]
