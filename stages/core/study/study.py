"""The whole study, and the rules that span its sections."""

from collections.abc import Iterator
from typing import Literal

from pydantic import field_validator

from stages.core.study.base import Keys, Zone, key, unrecorded
from stages.core.study.choices import Batteries, MenuKeys, Report, Simulation, Solver, Tlou
from stages.core.study.currency import Currency
from stages.core.study.inputs import Demand, HistoryKeys, Households, System
from stages.core.study.network import NetworkKeys
from stages.core.study.reinforcement import ReinforcementKeys
from stages.core.study.sources import MeterFiles, Notation
from stages.core.study.tariffs.tariff import Tariff

Scheme = Literal["psp", "mdsp", "colours", "tlou", "tariffs"]
Route = Literal["valuations", "curve", "meters", "colours", "tlou", "tariffs"]
MINUTES_PER_DAY = 1440
_WITHOUT_FLEET = ("prices", "cost_eur_kwh", "shortfall", "design_year")  # keys of [system]


class Study(Keys):
    """The keys at the top of a study file."""

    name: str = key("", "Names the default output folder; the file's stem if absent.", min_length=1)
    description: str = key("", "Assumptions and sources in your words, shown in the report.")
    synthetic: bool = key(False, "Marks the study's tables as made up, wherever its results show.")
    seed: int = key(0, "Seeds every random draw.", ge=0)
    step_minutes: int = key(60, "The length of a period. It must divide the day.", ge=15, le=360)
    timezone: Zone = key("UTC", "The clock on which days begin.")
    currency: Currency = key("EUR", "An ISO code. Keys and columns with `eur` in their names hold this currency.")
    schemes: tuple[Scheme, ...] | None = key(
        None, "The schemes that `cpw run` compares; if absent, all that it has inputs for. Tariffs always take part."
    )
    notation: Notation = Notation()
    system: System | None = None
    network: NetworkKeys | None = None
    reinforcement: ReinforcementKeys | None = None
    history: HistoryKeys | None = None
    demand: Demand | None = None
    households: Households | None = None
    menu: MenuKeys = MenuKeys()
    tlou: Tlou = Tlou()
    tariffs: tuple[Tariff, ...] = ()
    solver: Solver = Solver()
    simulation: Simulation = Simulation()
    batteries: Batteries = Batteries()
    report: Report = Report()

    @field_validator("step_minutes")
    @classmethod
    def _divides_the_day(cls, minutes: int) -> int:
        if MINUTES_PER_DAY % minutes:
            raise ValueError(f"{minutes} minutes do not divide a day. Use a step such as 15, 30, 60, 120, 240 or 360")
        return minutes

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def periods_per_day(self) -> int:
        return MINUTES_PER_DAY // self.step_minutes

    @property
    def meters(self) -> MeterFiles | None:
        return self.households.meters if self.households else None

    def route(self, scheme: Scheme | None = None) -> Route:
        """The one place that picks a route. Without a scheme, that of the study's `psp` and `mdsp` menus."""
        if scheme == "colours" or scheme == "tlou" or scheme == "tariffs":
            return scheme
        if self.menu.method == "meters":
            return "meters"
        return "curve" if self.demand and not self.demand.valuations else "valuations"

    @property
    def compared_tariffs(self) -> tuple[Tariff, ...]:
        """The first is the reference."""
        return self.tariffs or (Tariff(name="flat", energy_eur_kwh=self.menu.energy_eur_kwh),)

    @property
    def menu_tariff(self) -> Tariff | None:
        """The one that `menu.tariff` names, as the study gives it."""
        name = self.menu.tariff
        return None if name is None else next((each for each in self.compared_tariffs if each.name == name), None)

    @property
    def duration_hours(self) -> tuple[float, ...]:
        """The durations of the mdsp menu."""
        periods = sorted({round(self.periods_per_day * third / 3) for third in (1, 2, 3)})
        return self.menu.duration_hours or tuple(count * self.step_h for count in periods)

    @property
    def uses_synthetic_data(self) -> bool:
        history = self.history
        series = (
            (history.load, history.residential_shape, history.wind, history.solar, history.imports) if history else ()
        )
        cars = self.households.ev if self.households else None
        is_made_up = any(source.synthetic for source in (*series, self.meters, cars) if source)
        return self.synthetic or is_made_up or self._has_synthetic_weather

    @property
    def _has_synthetic_weather(self) -> bool:
        # Every step asks, and a new tariff must not make them all stale. Those that read these series record them.
        with unrecorded():
            heating = self.households.heating if self.households else None
            tariffs = (source for tariff in self.tariffs for _, _, source in tariff.series())
            sources = (self.system.prices if self.system else None, heating.temperature if heating else None, *tariffs)
            return any(source.synthetic for source in sources if source)

    def conflicts(self) -> Iterator[str]:
        """Keys that are each valid and cannot hold together."""
        if self.route() == "meters" and self.system and not self.system.generators:
            yield from self._conflicts_without_fleet(self.system)
        else:
            yield from self._fleet_conflicts()
        if self.route() != "meters":
            yield from self._keys_of_meters_route()
        names = [tariff.name.strip().casefold() for tariff in self.tariffs]
        for at, tariff in enumerate(self.tariffs):
            if names.index(names[at]) < at:
                yield f'tariffs, item {at + 1}: two tariffs are called "{tariff.name}". Give each its own name'
        if self.route() == "meters":
            yield from self._meters_conflicts()
        elif self.demand and self.route() == "curve":
            yield from self._curve_conflicts(self.demand)
        else:
            yield from self._valuation_conflicts()
        has_all_homes = self.network is not None and self.network.lists_streets
        if self.network and not has_all_homes and "eur_kw_year" not in self.network.model_fields_set:
            yield "network.eur_kw_year: missing. Add it"
        if self.reinforcement and not (self.network and self.network.streets):
            yield 'reinforcement: this needs the cost of each street. Add network.streets, with its "reinforce_eur"'
        if self.system and self.households and self.meters and self.households.count is None and not has_all_homes:
            yield "households.count: give the number of homes that the meters stand for"
        if self.history and self.households and self.households.pv:
            yield "households.pv: with [history], sun comes from history.solar. Drop this key"
        for hours in self.menu.duration_hours:
            if abs(hours / self.step_h - round(hours / self.step_h)) > 1e-9:
                yield f"menu.duration_hours: {hours:g} h is not a whole number of {self.step_minutes}-minute periods"
        if self.tlou.base_price and len(self.tlou.base_price) not in (1, self.periods_per_day):
            yield f"tlou.base_price: give one price, or one for each of the day's {self.periods_per_day} periods"

    def _fleet_conflicts(self) -> Iterator[str]:
        system, history = self.system, self.history
        others = [name for name in _WITHOUT_FLEET if system and getattr(system, name) is not None]
        if system and system.generators:
            for name in others:
                yield (
                    f"system.{name}: this is for a study without a fleet, and system.generators gives one, whose "
                    "costs, shortfalls and days are its own. Drop one of the two"
                )
            if bool(system.scenarios) == bool(history):
                yield "system.scenarios: give either this table or a [history] section"
        elif others:
            return  # the method is at fault
        elif system:
            yield "system.generators: missing. Add it"
        for name in ("residential_share", "load"):
            if history and name not in history.model_fields_set:
                yield f"history.{name}: missing. Add it"
        if history and history.solar and "installed_mw" not in history.solar.model_fields_set:
            yield "history.solar.installed_mw: missing. Add it"

    def _conflicts_without_fleet(self, system: System) -> Iterator[str]:
        if system.prices and system.cost_eur_kwh is not None:
            yield "system.cost_eur_kwh: this stands in place of [system.prices]. Drop one of the two"
        if not system.prices and system.cost_eur_kwh is None:
            if system.shortfall:
                yield "system.shortfall: energy needs a cost too. Add system.cost_eur_kwh or [system.prices]"
            else:
                yield "system: names no supply. Add [system.prices], system.cost_eur_kwh or system.generators"
        for place, section, kept in (("system", system, _WITHOUT_FLEET), ("history", self.history, ("solar",))):
            for name in sorted(section.model_fields_set.difference(kept)) if section else ():
                yield f"{place}.{name}: this needs a fleet, and the study has no system.generators. Drop this key"

    def _keys_of_meters_route(self) -> Iterator[str]:
        system, households = self.system, self.households
        given = {f"system.{name}": getattr(system, name) for name in _WITHOUT_FLEET if system and not system.generators}
        given |= {f"households.{name}": getattr(households, name, None) for name in ("attributes", "heating")}
        given |= {"network": self.network, "menu.tariff": self.menu.tariff, "menu.plans": self.menu.plans}
        given |= {"menu.colours": self.menu.colours, "menu.extras_eur_kwh": self.menu.extras_eur_kwh}
        for name, value in given.items():
            if value is not None:
                yield f'{name}: this needs the meters route. Set menu.method = "meters", or drop it'
        if "colours" in (self.schemes or ()):
            yield 'schemes: "colours" needs the meters route. Set menu.method = "meters", or drop it from the list'

    def _meters_conflicts(self) -> Iterator[str]:
        needed: dict[str, object] = {"[system]": self.system, "[households.meters]": self.meters}
        if self.system and self.system.generators:
            needed["[history]"] = self.history
        if missing := [name for name, section in needed.items() if not section]:
            yield f"menu.method: meters replays metered homes against a supply's series. Add {' and '.join(missing)}"
        if self.menu.tariff is not None and not self.menu_tariff:
            names = ", ".join(f'"{each.name}"' for each in self.compared_tariffs)
            yield f'menu.tariff: no tariff is called "{self.menu.tariff}". Use one of {names}, or add it to [[tariffs]]'
        if self.network and self.households and self.households.profile_shares:
            yield "households.profile_shares: with [network], every home has the same weight. Drop this key"
        if self.demand:
            yield "demand: on the meters route, demand is the homes' own. Drop this section, or change menu.method"
        for name in ("reliabilities", "breakpoints"):
            if getattr(self.menu, name):
                yield f"menu.{name}: on the meters route, reliabilities are outcomes of the design. Drop this key"
        if self.households and self.households.injection_limit_share is not None:
            yield "households.injection_limit_share: the meters route has no strips. Use injection_limit_kw"
        if self.households and self.households.cluster_by != "meter":
            yield "households.cluster_by: on the meters route a home is its own meter all year. Drop this key"
        if self.simulation.bids != "valuation":
            yield "simulation.bids: on the meters route, the bids are part of the menu. Drop this key"

    def _curve_conflicts(self, demand: Demand) -> Iterator[str]:
        if self.menu.reliabilities:
            yield "menu.reliabilities: a demand curve's reliabilities follow from menu.breakpoints. Drop this key"
        if self.menu.file:
            yield "menu.file: a menu from a file is tested on households. Drop this key or [demand]"
        if self.households:
            yield "households: a study has either a demand curve or households. Make two studies"
        if demand.customers and not self.history:
            yield "demand.customers: lines for each state of the world need a [history] section"
        if demand.elasticity and not (demand.reference_mw or self.history):
            yield "demand.reference_mw: give the load at which the elasticity was observed"

    def _valuation_conflicts(self) -> Iterator[str]:
        needs_curve = "needs a demand curve: a [demand] section with a line or a types table"
        if self.menu.method == "admm":
            yield f"menu.method: admm {needs_curve}. Use fast, milp or closed-form"
        if self.menu.method == "closed-form" and self.menu.reliabilities:
            yield "menu.reliabilities: under closed-form they follow from the formula. Drop this key"
        if self.menu.service_charge:
            yield f"menu.service_charge: this {needs_curve}"
        if self.menu.file and self.simulation.bids == "marginal":
            yield 'simulation.bids: a menu from a file has no slices to take "marginal" from. Use another rule'
        if self.menu.breakpoints:
            yield f"menu.breakpoints: this {needs_curve}"
        if self.menu.profit_target_eur_h is not None:
            yield f"menu.profit_target_eur_h: this {needs_curve}"
