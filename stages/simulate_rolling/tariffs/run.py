"""Replay every tariff, as tuned, with a share of homes responding to it."""

from functools import partial

from stages.core.design.tuning import tune
from stages.core.league.replays.outcomes import enter_league
from stages.core.league.replays.trial import RATIO, trial_cuts
from stages.core.league.replays.variations import Entrant
from stages.core.model.ideal.ideal import ideals
from stages.core.model.policies.policy import Policy
from stages.core.model.policies.pricing import as_tuned
from stages.core.model.policies.responding import learn_habits, tariff_policy
from stages.core.model.replay.street_limits import ROUGH
from stages.core.model.setting import Setting
from stages.core.model.tariffs.rates import Rates, late_changes
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import simulation as tables
from stages.core.study.inputs import Households, System
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import Floats


def run(context: Context, system: System, households: Households) -> None:
    setting = Setting.load(context, system, households)
    best = ideals(context.executor, setting.population.sample[1], setting.years)
    if not setting.population.network:
        setting.book.system_eur_mwh.update(
            (year.at, own.optimum.price_eur_mwh) for year, own in zip(setting.years, best, strict=True)
        )
    entrants = [_entrant(context, setting, as_tuned(context, each)) for each in context.study.compared_tariffs]
    enter_league(context, tables.TariffSystem, setting, entrants, best)
    _write_price_test(context, setting, entrants[0].policy)
    _remark(context, setting)


def _entrant(context: Context, setting: Setting, tariff: Tariff) -> Entrant:
    population, design, rates = setting.population, setting.design, setting.book.rates(tariff, setting.every_year)
    habits = learn_habits(context.executor, population, design, rates[design.at])
    policy = tariff_policy(context.executor, population, design, rates, setting.responsive_share, habits)
    held = partial(_with_prices_held, rates, habits[setting.population.varied[0]])
    return Entrant(tariff.name, policy, bool(tariff.tune), held, partial(_tuned_again, tariff))


def _with_prices_held(rates: dict[int, Rates], habits: Floats, varied: Setting) -> Policy:
    return tariff_policy(
        varied.threads, varied.population, varied.design, rates, varied.responsive_share, habits, ROUGH
    )


def _tuned_again(tariff: Tariff, varied: Setting, factor: float) -> Policy:
    population, design, share = varied.population, varied.design, varied.responsive_share
    own = tune(varied.threads, varied.book, population, design, tariff, share, factor) if tariff.tune else tariff
    return tariff_policy(
        varied.threads, population, design, varied.book.rates(own, varied.every_year), share, tolerance=ROUGH
    )


def _write_price_test(context: Context, setting: Setting, reference: Policy) -> None:
    usual_eur_kwh = float(reference.rates[setting.design.at].offtake_eur_kwh.mean())
    cut, metered_cut = (each * setting.responsive_share for each in trial_cuts(setting, usual_eur_kwh))
    figures = {"ratio": RATIO, "usual_eur_kwh": usual_eur_kwh, "cut_share": cut, "metered_cut_share": metered_cut}
    context.write(tables.PriceTest, figures)


def _remark(context: Context, setting: Setting) -> None:
    study, stored = context.study, context.read(calibration.Prices)
    for tariff in study.compared_tariffs:
        if not stored["own_weather"][stored["tariff"].isin([label for label, _, _ in tariff.series()])].all():
            context.warn(
                f'The prices of "{tariff.name}" belong to the design year\'s weather. Replayed on another, they '
                "miss its tight days, which understates that tariff"
            )
        minutes = min((each.minutes for _, version in tariff.versions for each in version.capacities), default=None)
        if minutes and minutes < study.step_minutes:
            context.warn(
                f'"{tariff.name}" charges peaks of {minutes} minutes, and periods of {study.step_minutes} understate '
                "them. Lower step_minutes, if the meters are finer"
            )
        if tariff.control and study.network and tariff.control.hours_year is None:
            context.warn(f'"{tariff.name}" never limits a home for its street\'s sake. Give control.hours_year')
    for text in late_changes(study.compared_tariffs, setting.design.clock.day[-1]):
        context.warn(text)
