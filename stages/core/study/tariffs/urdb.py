"""A URDB record as a tariff's own keys, under the conventions of NREL's System Advisor Model."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationInfo

from stages.core.study.base import locate_file
from stages.core.study.tariffs.parts import Minutes
from stages.core.study.tariffs.urdb_record import HOURS, MONTHS, Record, Schedule, Tier, holds_value, periods_in

Keys = dict[str, Any]
_SPANS = ("$/month", "$/day", "$/year")
_DGRULES: dict[str, Keys] = {
    "Net Metering": {"netting": "rollover"},
    "Net Billing Hourly": {"netting": "hour", "credit": "carried"},
    "Net Billing Instantaneous": {"netting": "none", "credit": "paid-out"},
    "Buy All Sell All": {"netting": "none", "credit": "apart"},
}
_THRESHOLDS = {"": "above_kwh", "kwh": "above_kwh", "kwh daily": "above_kwh_day"}
_DIGITS = 12  # a sum of prices keeps no rounding error


def with_record(given: Keys, info: ValidationInfo) -> Keys:
    """A tariff's keys, with those that its `urdb` sets. Its own `netting` stands in place of `dgrules`."""
    if not isinstance(given["urdb"], str | Path):
        return given
    try:
        keys, _ = translate(path := locate_file(Path(given["urdb"]), info), "netting" not in given)
    except ValueError as error:
        raise ValueError(f"urdb = {str(given['urdb'])!r}: {error}") from None
    if twice := sorted(keys.keys() & given.keys() - {"credit"}):
        raise ValueError(f"{path} sets {' and '.join(twice)} too. Drop that from the tariff, or edit the record")
    return keys | given


def translate(path: Path, by_dgrules: bool = True) -> tuple[Keys, Record]:
    """Raises `ValueError`, naming the field."""
    record = Record.read(path)
    keys = _fixed(record) | _energy(record, by_dgrules) | {"capacity": _demand(record)}
    record.refuse_the_rest()
    if not (keys := {name: value for name, value in keys.items() if value}).keys() - {"netting", "credit"}:
        raise ValueError("it states no charge, such as energyratestructure. Save the API's answer with detail=full")
    return keys, record


def _fixed(record: Record) -> Keys:
    keys = dict.fromkeys(("fixed_eur_month", "fixed_eur_day", "minimum_eur_day"), 0.0)
    # These three are the names of the API's version 3.
    keys["fixed_eur_month"] = record.number("fixedmonthlycharge")
    keys["minimum_eur_month"] = record.number("minmonthlycharge")
    keys["minimum_eur_year"] = record.number("annualmincharge")
    for name, units, part in (
        ("fixedchargefirstmeter", "fixedchargeunits", "fixed"),
        ("mincharge", "minchargeunits", "minimum"),
    ):
        if amount := record.number(name):
            key = f"{part}_eur_{record.word(units, '$/month', _SPANS).removeprefix('$/')}"
            keys |= {"fixed_eur_month": amount / MONTHS} if key == "fixed_eur_year" else {key: amount}
        record.take(units)
    return keys


def _energy(record: Record, by_dgrules: bool) -> Keys:
    structure = record.structure("energyratestructure") or [[Tier(0, None, 0, 0, "")]]
    schedule, fuel = record.schedule("energy", len(structure)), record.by_month("fueladjustmentsmonthly")
    used = sorted({period for row in schedule for period in row})
    rule = _dgrules(record)
    nets_kwh = by_dgrules and rule == "Net Metering"
    if nets_kwh and any(tier.sell for period in used for tier in structure[period]):
        record.injection_remarks.append(f"under {rule}, `sell` earns nothing unless the tariff has its own `netting`")
        structure = [[replace(tier, sell=0) for tier in tiers] for tiers in structure]
    prices = [
        [
            (round(structure[period][0].price + fuel[row % MONTHS], _DIGITS), structure[period][0].sell)
            for period in periods
        ]
        for row, periods in enumerate(schedule)
    ]
    (usual, _), *others = Counter(pair for row in prices for pair in row).most_common()
    windows = [
        times | {"energy_eur_kwh": pair[0]} | ({"injection_eur_kwh": pair[1]} if pair[1] != usual[1] else {})
        for pair, _ in others
        for times in _windows(prices, pair.__eq__)
    ]
    if nets_kwh:
        windows += [times | {"period": str(each)} for each in used[1:] for times in _windows(schedule, each.__eq__)]
    keys = {"energy_eur_kwh": usual[0], "injection_eur_kwh": usual[1], "windows": windows}
    for name, price in (("blocks", "price"), ("injection_blocks", "sell")):
        steps = {period: tuple(_surcharges(structure[period], price, period)) for period in used}
        counts = "running" if by_dgrules and not nets_kwh else "month"
        keys[name] = list(_blocks([[steps[period] for period in row] for row in schedule], counts))
    return keys | (_DGRULES[rule] if by_dgrules else {})


def _dgrules(record: Record) -> str:
    nets = record.take("usenetmetering")  # version 3
    rule = record.word("dgrules", "Net Billing Instantaneous" if nets is False else "Net Metering", tuple(_DGRULES))
    if rule == "Buy All Sell All":
        record.injection_remarks.append(
            f'dgrules is "{rule}", so the meters must hold all use as offtake, and all output as injection'
        )
    return rule


def _surcharges(tiers: list[Tier], price: str, period: int) -> Iterator[tuple[str, float, float]]:
    """The key of each threshold, the threshold, and the rise there in the tiers' `price` or `sell`."""
    for lower, upper in pairwise(tiers):
        name = _THRESHOLDS.get(lower.unit.casefold())
        if name is None or name != _THRESHOLDS[tiers[0].unit.casefold()]:
            raise ValueError(
                f'energyratestructure[{period}] has tiers in the unit "{lower.unit}", which is not supported. They may '
                'be all in "kWh" or all in "kWh daily"'
            )
        if extra := round(getattr(upper, price) - getattr(lower, price), _DIGITS):
            yield name, upper.above, extra


def _blocks(steps: list[list[tuple[tuple[str, float, float], ...]]], counts: str) -> Iterator[Keys]:
    for own in dict.fromkeys(each for row in steps for each in row):
        windows = _windows(steps, own.__eq__)
        is_seasonal = all(window.keys() <= {"months"} for window in windows)
        times = windows[0] if is_seasonal else {"windows": windows, "counts": counts}
        yield from ({name: threshold, "extra_eur_kwh": extra} | times for name, threshold, extra in own)


def _demand(record: Record) -> list[Keys]:
    charges: list[Keys] = []
    if holds_value(record.fields.get("flatdemandstructure")):
        structure = record.structure("flatdemandstructure")
        if len(structure) > 1 and "flatdemandmonths" not in record.fields:
            raise ValueError(
                "flatdemandmonths is missing, and flatdemandstructure has seasons. Export the record again"
            )
        months = periods_in(record.by_month("flatdemandmonths"), len(structure), "flatdemandmonths")
        record.word("flatdemandunit", "kW", ("kW",))
        charges += _peak_charges("flatdemandstructure", structure, [[period] * HOURS for period in months * 2])
    if holds_value(record.fields.get("demandratestructure")):
        structure = record.structure("demandratestructure")
        record.word("demandrateunit", "kW", ("kW",))
        charges += _peak_charges("demandratestructure", structure, record.schedule("demand", len(structure)))
    minutes = record.number("demandwindow") or 60
    if charges and minutes not in get_args(Minutes):
        raise ValueError(f"demandwindow is {minutes:g} minutes, which is not supported. It may be {get_args(Minutes)}")
    # These only qualify a charge. Where the charge itself is not supported, it is left to be refused.
    idle = ["flatdemandmonths", "flatdemandunit", "demandrateunit", "demandweekdayschedule", "demandweekendschedule"]
    idle += ["coincidentrateunit", "coincidentrateschedule", "lookbackmonths", "lookbackrange"]
    for name in idle + ([] if charges else ["lookbackpercent", "demandratchetpercentage"]):
        record.take(name)
    return [charge | {"minutes": int(minutes)} for charge in charges]


def _peak_charges(name: str, structure: list[list[Tier]], schedule: Schedule) -> Iterator[Keys]:
    for period, tiers in enumerate(structure):
        windows = _windows(schedule, period.__eq__)
        for tier in tiers if windows else ():
            if tier.price < 0 or tier.unit.casefold() not in ("", "kw"):
                raise ValueError(
                    f"{name}[{period}] has a negative rate or a unit other than kW, which is not supported"
                )
            if tier.price:
                band = {"above_kw": tier.above, "up_to_kw": tier.up_to}
                yield {"eur_kw_month": round(tier.price, _DIGITS), "windows": [] if windows == [{}] else windows} | band


def _windows(schedule: list[list[Any]], counts: Callable[[Hashable], bool]) -> list[Keys]:
    """The times whose entry counts, in few windows and with no needless condition."""
    rows_of = defaultdict(set)
    for row, entries in enumerate(schedule):
        for inside, run in groupby(range(HOURS), [counts(entry) for entry in entries].__getitem__):
            if inside:
                hours = list(run)
                rows_of[hours[0], hours[-1] + 1].add(row)
    windows = []
    for span, rows in rows_of.items():
        weekdays, weekends = ({row % MONTHS + 1 for row in rows if row // MONTHS == kind} for kind in (0, 1))
        for days, months in (
            (None, weekdays & weekends),
            ("weekdays", weekdays - weekends),
            ("weekends", weekends - weekdays),
        ):
            if months:
                conditions = {
                    "hours": span != (0, HOURS) and span,
                    "days": days,
                    "months": len(months) < MONTHS and sorted(months),
                }
                windows.append({name: value for name, value in conditions.items() if value})
    return windows
