"""The study's tariffs, as tuned, on each year's periods."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stages.core.model.homes.population import Population
from stages.core.model.ideal.ideal import system_eur_mwh
from stages.core.model.supply.years import Year
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.outlook import Quoted
from stages.core.model.tariffs.rates import Rates, rates_of
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration, design
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import KW_PER_MW, Floats


@dataclass(frozen=True)
class RateBook:
    population: Population  # that stands for all homes
    series: dict[str, list[Floats]]  # by label, and then by `Year.at`
    system_eur_mwh: dict[int, Floats] = field(default_factory=dict)  # filled as they are needed

    @classmethod
    def read(cls, context: Context, population: Population) -> "RateBook":
        stored = context.read(calibration.Prices).groupby("tariff")["eur_kwh"]
        return cls(population.sample[1], {str(label): list(years) for label, years in stored})

    def revalued(self, factor: float) -> "RateBook":
        return RateBook(self.population.revalued(factor), self.series)

    def rates(self, tariff: Tariff, years: Sequence[Year]) -> dict[int, Rates]:
        return {year.at: self._rates(tariff, year) for year in years}

    def energy_alone(self, tariff: Tariff, years: Sequence[Year]) -> dict[int, Rates]:
        """Its prices of energy and of injection, as a menu takes them."""
        plain = {year.at: plain_rates(year.clock) for year in years}
        return {
            at: replace(own, tariff=plain[at].tariff, versions=plain[at].versions)
            for at, own in self.rates(tariff, years).items()
        }

    def _rates(self, tariff: Tariff, year: Year) -> Rates:
        system_eur_kwh = None
        if tariff.takes_system_prices:
            if year.at not in self.system_eur_mwh:
                self.system_eur_mwh[year.at] = system_eur_mwh(self.population, year)
            system_eur_kwh = self.system_eur_mwh[year.at].round(2) / KW_PER_MW
        series = {label: np.asarray(years[year.at]) for label, years in self.series.items()}
        return Quoted.of(rates_of(tariff, year.clock, series, year.rows["residual_mw"].to_numpy(), system_eur_kwh))


def plain_rates(clock: Clock, eur_kwh: Floats | float = 0.0) -> Rates:
    """A price of energy, and no other charge."""
    rates = rates_of(Tariff(name="energy"), clock)
    return replace(rates, offtake_eur_kwh=rates.offtake_eur_kwh + eur_kwh)


def as_tuned(context: Context, tariff: Tariff) -> Tariff:
    if not tariff.tune:
        return tariff
    tuned = context.read(design.Tuned)
    return tariff.with_values(dict(tuned.loc[tuned["tariff"] == tariff.name, ["key", "value"]].to_numpy()))


def menu_tariff(context: Context) -> Tariff:
    """The one that sets the price of energy under the menus."""
    if named := context.study.menu_tariff:
        return as_tuned(context, named)
    return Tariff(name="flat", energy_eur_kwh=context.study.menu.energy_eur_kwh)
