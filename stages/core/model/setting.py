"""A study on the meters route as the stages after calibration find it: its homes, its years and its prices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.core.model.homes.population import Population
from stages.core.model.loading import load_population, load_years
from stages.core.model.policies.pricing import RateBook
from stages.core.model.supply.years import Year
from stages.core.runtime.parallel import ThreadExecutor
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import Households, System
from stages.core.units import Ints


@dataclass(frozen=True)
class Setting:
    population: Population
    homes: pd.DataFrame  # a row for each
    design: Year
    years: list[Year]  # to replay: the others, or the design's if there are none
    book: RateBook
    responsive_share: float
    gap: float  # of a home's search
    threads: ThreadExecutor
    menu_control_eur_year: float = 0.0

    @classmethod
    def load(cls, context: Context, system: System, households: Households) -> "Setting":
        (population, homes), years = load_population(context, households), load_years(context, system)
        book, threads = RateBook.read(context, population), ThreadExecutor.beside(context.executor)
        return cls(
            population,
            homes,
            *years,
            book,
            households.responsive_share,
            households.gap,
            threads,
            context.study.menu.control_eur_year,
        )

    @property
    def every_year(self) -> list[Year]:
        return list({year.at: year for year in (self.design, *self.years)}.values())

    @property
    def searched_rows(self) -> Ints:
        return self.population.searched(not self.design.supply.is_shared)[0]

    def for_search(self) -> "Setting":
        """With only the homes that designs are searched on."""
        return self.with_only(*self.population.searched(not self.design.supply.is_shared))

    def with_only(self, rows: Ints, population: Population) -> "Setting":
        return replace(self, population=population, homes=self.homes.iloc[rows])

    def revalued(self, factor: float) -> "Setting":
        """With all that can be lost, by homes and by other load, worth so many times as much."""
        design, years = self.design.revalued(factor), [year.revalued(factor) for year in self.years]
        return replace(
            self,
            population=self.population.revalued(factor),
            design=design,
            years=years,
            book=self.book.revalued(factor),
        )

    def with_dearest_use(self, factor: float) -> "Setting":
        """With only that use worth so many times as much."""
        uses = self.population.uses
        uses = uses._replace(eur_kwh=np.r_[factor * uses.eur_kwh[0], uses.eur_kwh[1:]])
        book = RateBook(self.book.population.changed(uses=uses), self.book.series)
        return replace(self, population=self.population.changed(uses=uses), book=book)

    @property
    def street_names(self) -> list[str]:
        return list(self.homes["street"].dropna().unique())
