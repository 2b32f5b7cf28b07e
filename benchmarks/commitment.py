"""A week of unit commitment beside PyPSA, which commits unit by unit."""

import logging
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import print_table, stage
from colorpower_cli.studies import find_study
from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.grouping import grouped
from stages.core.model.fleet.loading import load_fleet
from stages.core.model.fleet.merit import merit_order
from stages.core.runtime.parallel import SerialExecutor
from stages.core.runtime.solver.milp import MilpSolver
from stages.core.runtime.steps.context import Context
from stages.core.study import load_study

_GAP, _WEEKS, _RESIDENTIAL_MW = 0.001, (2, 15, 28), 2500


def _by_pypsa(fleet: Fleet, plan: Plan) -> float:
    """€ an hour. Its horizon is not cyclic, so its units start as ours end the week. The fleet's ramps never bind."""
    import pypsa

    network, units, storage = pypsa.Network(), fleet.units, fleet.storage
    assert storage is not None
    network.set_snapshots(range(fleet.slots))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=fleet.firm_load_mw)
    network.add("Generator", "free", bus="bus", p_nom=1e5, p_max_pu=fleet.free_supply_mw / 1e5)
    network.add("Generator", "shed", bus="bus", p_nom=1e5, marginal_cost=fleet.shedding_cost_eur_mwh)
    reservoir = {"max_hours": storage.energy_mwh / storage.power_mw, "efficiency_store": storage.efficiency}
    network.add("StorageUnit", "hydro", bus="bus", p_nom=storage.power_mw, cyclic_state_of_charge=True, **reservoir)
    running = dict(zip(np.flatnonzero(units.committed), plan.on[:, -1].round(), strict=True))
    for kind, count in enumerate(units.count):
        for unit in range(int(count)):
            was_on = unit < running.get(kind, 0)
            network.add(
                "Generator",
                f"{kind}-{unit}",
                bus="bus",
                p_nom=fleet.unit_capacity_mw[kind, 0],
                p_min_pu=units.min_output_mw[kind] / units.capacity_mw[kind],
                marginal_cost=units.marginal_cost[kind],
                committable=bool(units.committed[kind]),
                stand_by_cost=units.no_load_cost[kind],
                start_up_cost=units.startup_cost[kind],
                min_up_time=int(units.min_up_h[kind]),
                min_down_time=int(units.min_down_h[kind]),
                up_time_before=fleet.slots * was_on,
                down_time_before=fleet.slots * (not was_on),
            )
    network.optimize(solver_name="highs", solver_options={"mip_rel_gap": _GAP, "output_flag": False}, progress=False)
    return float(network.objective) / fleet.slots


def against_pypsa(scratch: Path) -> None:
    import pypsa  # noqa: F401  (imported here, so that its seconds are not counted)

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    stage("calibrate-demand", "belgium-2050-year", scratch, demand__years=1)
    study = load_study(find_study("belgium-2050-year"))
    year, scenarios = load_fleet(Context(study, None, scratch, scratch), study.system)
    year = replace(year, must_serve_mw=year.must_serve_mw + _RESIDENTIAL_MW * scenarios["residential_shape"].to_numpy())
    rows = []
    for week in _WEEKS:
        span = list(year.spans())[week]
        fleet = replace(year.block(span), weight=np.full(168, 1 / 168))
        began = time.perf_counter()
        dispatcher = Dispatcher(grouped(fleet)[0], SerialExecutor(), MilpSolver())
        plan = dispatcher.without_households(_GAP * float(merit_order(fleet).other_load_eur_h.mean()))
        own_s = time.perf_counter() - began
        cost = _by_pypsa(dispatcher.fleet, plan)
        their_s = time.perf_counter() - began - own_s
        rows.append((week + 1, f"{own_s:.2f}", their_s, round(their_s / own_s), f"{plan.cost_eur_h / cost - 1:+.3%}"))
    print("Target: 10 times faster, at the same cost.")
    print_table(("Week", "cpw, seconds", "PyPSA with HiGHS, seconds", "Times faster", "Our cost over PyPSA's"), rows)
