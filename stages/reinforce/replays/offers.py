"""The study's tariffs and schemes as they were designed. Homes choose what to hold of them again in every year."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.homes.population import Population
from stages.core.model.loading import load_colours, load_menu
from stages.core.model.policies.booked import book, booked_policy
from stages.core.model.policies.colours import Colours
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import CutSchedule, Policy, Response
from stages.core.model.policies.pricing import as_tuned, menu_tariff, plain_rates
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.policies.subscribing import subscribe
from stages.core.model.setting import Setting
from stages.core.model.supply.years import Year
from stages.core.model.tariffs.booking import BookingTariff, tariffs_from
from stages.core.model.tariffs.rates import Rates
from stages.core.runtime.parallel import SerialExecutor
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design
from stages.core.units import Floats, Ints


@dataclass(frozen=True)
class Offer(ABC):
    name: str
    control_eur_year: float | None  # None if it can limit no home
    year: Year  # the design's
    rates: Rates
    responsive_share: float

    depends_on_cuts = False  # whether what homes hold follows the cuts that they expect

    @abstractmethod
    def policy(self, homes: Population, expected: CutSchedule) -> Policy:
        """With what these homes choose, and with no limit on their street."""

    def carried_over(self, policy: Policy, chosen_by: Population, homes: Population, expected: CutSchedule) -> Policy:
        """For the same homes with other devices. It may be rough, where choosing takes long."""
        return self.policy(homes, expected)

    def take(self, rows: Ints) -> "Offer":
        """For only those homes."""
        return self

    @property
    def response(self) -> Response:
        return Response.of(self.responsive_share)

    @property
    def rates_by_year(self) -> dict[int, Rates]:
        return {self.year.at: self.rates}


@dataclass(frozen=True)
class TariffOffer(Offer):
    def policy(self, homes: Population, expected: CutSchedule) -> Policy:
        # Without a network, no limit is sought that keeps `control.hours_year`.
        unrated = homes.changed(network=None)
        return tariff_policy(SerialExecutor(), unrated, self.year, self.rates_by_year, self.responsive_share)


@dataclass(frozen=True)
class ColoursOffer(Offer):
    colours: Colours

    def policy(self, homes: Population, expected: CutSchedule) -> Policy:
        return self.colours.policy(homes, self.rates_by_year, self.response)


@dataclass(frozen=True)
class StripsOffer(Offer):
    menu: StripMenu
    gap: float  # of a home's search

    depends_on_cuts = True

    def policy(self, homes: Population, expected: CutSchedule) -> Policy:
        menu = self.menu
        if menu.plans_kw is None and menu.price_eur_kw_month[0] == 0 and not expected.levels_off.any():
            kw = np.zeros((len(homes) * len(self.response.shares), len(menu.level)))  # the free level will do
        else:
            day_ahead = self.year.day_ahead(self.rates)
            kw = subscribe(SerialExecutor(), homes, day_ahead, menu, expected, self.response, self.gap)
        return menu.policy(self.rates_by_year, kw, self.response, homes.injection_limit_kw)

    def carried_over(self, policy: Policy, chosen_by: Population, homes: Population, expected: CutSchedule) -> Policy:
        """Each home holds as much for its size as those homes did on average."""
        parts, share = len(self.response.shares), homes.size_kw / max(chosen_by.size_kw.sum(), 1e-9)

        def by_size(held: Floats) -> Floats:
            scaled = np.kron(share[:, None], held.reshape(len(chosen_by), parts, -1).sum(axis=0))
            return np.where(held < NO_LIMIT, scaled, held)  # A free level has no limit for any home.

        contracts = policy.contracts
        credits_kwh = by_size(contracts.credits_kwh) if contracts.credits_kwh.size else contracts.credits_kwh
        return replace(
            policy, contracts=contracts._replace(limit_kw=by_size(contracts.limit_kw), credits_kwh=credits_kwh)
        )


@dataclass(frozen=True)
class BookingOffer(Offer):
    faced: list[list[BookingTariff]]  # [home][period]

    def policy(self, homes: Population, expected: CutSchedule) -> Policy:
        booked = book(homes, self.year.day_ahead(self.rates), self.faced)
        return booked_policy(homes, self.rates_by_year, booked, self.response)

    def take(self, rows: Ints) -> "Offer":
        return replace(self, faced=[self.faced[row] for row in rows])


def _booking_offer(context: Context, setting: Setting) -> BookingOffer:
    """A consumption table of the user's own may name other profiles than the meters'."""
    year, by_profile = setting.design, dict[str, list[BookingTariff]]()
    for (profile, _), tariff in tariffs_from(
        context.read(design.TlouTariff).sort_values("period", kind="stable")
    ).items():
        by_profile.setdefault(profile, []).append(tariff)
    first = next(iter(by_profile.values()))
    rates = plain_rates(year.clock, np.tile([each.base_price for each in first], len(year.dates)))
    faced = [by_profile.get(profile, first) for profile in setting.homes["profile"]]
    return BookingOffer("tlou", None, year, rates, setting.responsive_share, faced)


def offers_of(context: Context, setting: Setting) -> Iterator[Offer]:
    """The reference comes first."""
    year, share = setting.design, setting.responsive_share
    for given in context.study.compared_tariffs:
        tariff = as_tuned(context, given)
        control_eur_year = tariff.control.eur_year if tariff.control else None
        yield TariffOffer(tariff.name, control_eur_year, year, setting.book.rates(tariff, [year])[year.at], share)
    for scheme in (step.scheme for step in context.covers if step.scheme and step.scheme != "tariffs"):
        if scheme == "tlou":
            yield _booking_offer(context, setting)
            continue
        rates = setting.book.energy_alone(menu_tariff(context), [year])[year.at]
        if scheme == "colours":
            yield ColoursOffer(scheme, setting.menu_control_eur_year, year, rates, share, load_colours(context))
        elif (menu := load_menu(context, scheme)).price_eur_kw_month.any():
            yield StripsOffer(scheme, setting.menu_control_eur_year, year, rates, share, menu, setting.gap)
        else:
            context.warn(
                f"{scheme} was designed with every level free, so it limits no home. Designs are made on the last "
                "year's equipment and today's metered load, and value a street's peak at network.eur_kw_year",
                decisive=True,
            )
            yield StripsOffer(scheme, None, year, rates, share, menu, setting.gap)
