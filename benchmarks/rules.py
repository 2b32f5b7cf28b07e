"""How far the model's own rules can move a result: devices' plans, constants and samples."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import print_table, real_study
from colorpower_cli.api import run_stage
from colorpower_cli.studies import BUILT_IN_FOLDER
from stages.core import constants
from stages.core.design.closed_loop import Loop
from stages.core.design.colours import colours_policy, design_colours
from stages.core.design.strips import design_strips
from stages.core.model.homes.devices import heat_plan
from stages.core.model.homes.inputs import NO_LIMIT, Contracts
from stages.core.model.ideal.ideal import ideals
from stages.core.model.policies.colours import Colours
from stages.core.model.policies.policy import CutSchedule, Policy, Response, traces_of
from stages.core.model.policies.pricing import menu_tariff
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.street_limits import ROUGH
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.study import load_study
from tests.core.model.literal import least_home_cost
from tests.core.model.made_up import random_population, random_year

_FEW = {"households.meters.synthetic": 50, "simulation.years": 0}
_ON_STREETS = (
    *("USUAL_LOAD_DAYS", "REMEMBERED_DAYS", "PLANS_A_DAY", "WARM_UP_DAYS", "FIRST_STREET_HOURS"),
    *("SEARCHED_STREET_ROUNDS", "SEARCHED_STREET_MISMATCH"),
)
_ON_A_FLEET = ("MOST_UNANNOUNCED_SHARE", "MOST_ANNOUNCEMENT_ROUNDS")


def _load(config: Path, out: Path, keys: dict[str, object]) -> tuple[Context, Setting]:
    study = load_study(config, keys)
    run_stage("calibrate-demand", config, out=out, overrides=keys, jobs=1)
    context = Context(study, None, out, out)
    return context, Setting.load(context, study.system, study.households)


def _tariffs(context: Context, setting: Setting) -> dict[str, Policy]:
    """The reference, and those with control, as the study gives them."""
    population, year, share = setting.population, setting.design, setting.responsive_share
    return {
        each.name: tariff_policy(
            setting.threads, population, year, setting.book.rates(each, [year]), share, None, ROUGH
        )
        for at, each in enumerate(context.study.tariffs)
        if each.control or not at
    }


def devices(scratch: Path) -> None:
    """One synthetic home for 56 days, against its LP with all load, prices, weather and cuts foreseen."""

    def rows() -> Iterator[tuple[str, ...]]:
        for label, kit in (("Car", "car"), ("Heat pump", "pump"), ("Battery and panels", "battery")):
            cases = [(False, None), (True, None), (True, "announced"), (True, "unannounced")]
            found = [np.mean([_beyond_lp(seed, kit, *case) for seed in range(3)], axis=0) for case in cases]
            yield label, *(f"{own:.1%} ({unresponsive:.1%})" for own, unresponsive in found)

    print("Cost above the LP's. In brackets is that of a home that does not respond.")
    print_table(("Device", "One price", "Varying prices", "With announced cuts", "With unannounced cuts"), rows())


def _beyond_lp(seed: int, kit: str, varies: bool, cuts: str | None) -> list[float]:
    """A cut holds the home to 2 kW for six evening or night hours on half of the days."""
    population, random = random_population(seed, (kit,), days=56, periods=24), np.random.default_rng(seed)
    year, hour = random_year(seed, population), np.arange(population.slots) % 24
    price = (0.1 + 0.05 * np.cos((hour - 19) / 12 * np.pi)) * random.uniform(0.8, 1.2, len(hour))
    price = price if varies else np.full(len(hour), 0.1)
    off = 1.0 * ((hour - 17 - 3 * seed) % 24 < 6) * (random.random(56) < 0.5).repeat(24) * bool(cuts)
    least = least_home_cost(population, year, price, limit_kw=np.where(off, 2.0, NO_LIMIT))
    contracts, schedule = (
        Contracts.of(np.array([[NO_LIMIT, 2.0]]), NO_LIMIT),
        CutSchedule.of_system(off, off * (cuts == "announced")),
    )
    traces = (
        traces_of(population, Response.of(share).assign(contracts), year.day_ahead(price), schedule) for share in (1, 0)
    )
    return [(each["lost_eur_h"] + price * each["drawn_kw"]).sum() / least - 1 for each in traces]


@contextmanager
def _scaled(name: str, factor: float) -> Iterator[None]:
    """In every module that took it from `constants`."""
    given = getattr(constants, name)
    value = max(int(given * factor), 1) if isinstance(given, int) else given * factor
    with ExitStack() as stack:
        for module in [each for key, each in sys.modules.items() if key.startswith("stages.") and hasattr(each, name)]:
            stack.enter_context(patch.object(module, name, value))
        stack.callback(heat_plan.planned_warmth.cache_clear)
        heat_plan.planned_warmth.cache_clear()
        yield


def _costs_eur_h(context: Context, setting: Setting) -> dict[str, float]:
    setting = replace(setting, population=replace(setting.population))  # Nothing that was laid out may be kept.
    loop, policies = Loop.of(setting, menu_tariff(context)), _tariffs(context, setting)
    policies["colours"] = colours_policy(loop, design_colours(loop, 3))
    policies["psp"] = loop.policy(loop.settle(design_strips(loop, 2, 0.0)).holding)
    return {name: run_market(setting.population, setting.design, each).cost_eur_h for name, each in policies.items()}


def halved_and_doubled(scratch: Path) -> None:
    """On 50 synthetic homes of a built-in study. Each constant is tried where it acts."""
    (plain := scratch / "plain.csv").write_text("equipment,share\nnone,1\n")
    (groups := scratch / "groups.csv").write_text("meter,group\nsynthetic-0001,all\n")
    streets, fleet = _FEW | {"households.attributes": str(groups)}, _FEW | {"step_minutes": 120}
    without_devices, free_wire = {"households.equipment": str(plain)}, {"network.eur_kw_year": 0}
    runs = [
        ("streets", streets, _ON_STREETS),
        ("belgium-2050-homes", fleet, _ON_A_FLEET),
        ("belgium-2050-homes", fleet | free_wire, ("SEARCHED_ROUNDS", "SEARCHED_MISMATCH")),
        ("belgium-2050-homes", fleet | without_devices, ("EXACT_STREET_ROUNDS", "EXACT_STREET_MISMATCH")),
        ("belgium-2050-homes", fleet | without_devices | free_wire, ("EXACT_ROUNDS", "EXACT_MISMATCH")),
    ]

    def rows() -> Iterator[tuple[str, ...]]:
        for at, (study, keys, names) in enumerate(runs):
            context, setting = _load(BUILT_IN_FOLDER / f"{study}.toml", scratch / str(at), keys)
            ideal = ideals(setting.threads, setting.population, [setting.design])[0].cost_eur_h
            given = _points(_costs_eur_h(context, setting), ideal)
            for name in names:
                moves = []
                for factor in (0.5, 2):
                    with _scaled(name, factor):
                        points = _points(_costs_eur_h(context, setting), ideal)
                    policy = max(given, key=lambda each, points=points: abs(points[each] - given[each]))
                    moves.append(f"{points[policy] - given[policy]:+.1f} ({policy})")
                yield name, f"{getattr(constants, name):g}", *moves

    print("The largest move of any policy's share of the ideal's gain, in points.")
    print_table(("Constant", "Value", "Halved", "Doubled"), rows())


def _points(cost: dict[str, float], ideal: float) -> dict[str, float]:
    reference = next(iter(cost.values()))
    return {name: 100 * (reference - own) / (reference - ideal) for name, own in cost.items()}


def samples(scratch: Path) -> None:
    """The built-in `streets` fifteen times over, on 150 streets. Each street keeps the limit that it has among all."""
    keys = {"households.copies": 15, "network.homes": 20, "simulation.years": 0}
    context, setting = _load(BUILT_IN_FOLDER / "streets.toml", scratch, keys)
    everyone, year = setting.population, setting.design
    policies = _tariffs(context, setting)
    policies["colours"] = colours_policy(Loop.of(setting, menu_tariff(context)), Colours((0.05, 0.5), 400))

    def savings(rows: np.ndarray, population: object) -> np.ndarray:
        cost = np.array([run_market(population, year, each.take(rows)).cost_eur_h for each in policies.values()])
        return cost[0] - cost[1:]

    whole = savings(np.arange(len(everyone)), everyone)
    found = [(size, savings(*everyone._thinned(size))) for size in (1500, 800, 750, 400, 200, 100)]
    print("The largest error in a policy's saving, as a share of the best saving.")
    print_table(
        ("Homes of 3,000", "Error"), ((size, f"{np.abs(own - whole).max() / whole.max():.1%}") for size, own in found)
    )


def design_times(scratch: Path) -> None:
    """The searches alone, once the kernels are compiled. That of colours must take no longer than psp's."""

    def rows() -> Iterator[tuple[object, ...]]:
        for name in ("cars", "heat-pumps"):
            for study in real_study(f"streets/{name}.toml"):
                context, setting = _load(study, scratch / name, {"simulation.years": 0})
                loop, began = Loop.of(setting, menu_tariff(context)), time.process_time()
                colours_policy(loop, design_colours(loop, 3))
                between = time.process_time()
                loop.settle(design_strips(loop, 2, 0.0))
                yield name, between - began, time.process_time() - between

    print_table(("Study", "colours, CPU seconds", "psp, CPU seconds"), rows())
