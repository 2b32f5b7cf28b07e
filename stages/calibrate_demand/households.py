"""Write the household types, their loads, and the distributions of their consumption."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from stages.calibrate_demand import profiles
from stages.calibrate_demand.day_means import CALENDAR_SHARES, day_type_means
from stages.calibrate_demand.history import History
from stages.calibrate_demand.inputs import Inputs
from stages.calibrate_demand.lattices import equal_chance_bins
from stages.calibrate_demand.metered_homes import Meter
from stages.calibrate_demand.tables import checks as table_checks
from stages.calibrate_demand.tables.reading import GivenTable
from stages.calibrate_demand.tables.rows import Equipment
from stages.core.errors import InputError
from stages.core.figures import counted
from stages.core.inputs.day_types import DAY_TYPES, day_type_of
from stages.core.inputs.readers.log import some
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.inputs import Households
from stages.core.units import KW_PER_MW, Bools, Floats, Ints

_SAMPLED_METERS = 100
_UNSEEN_EVERY_DAYS = 4  # shares no factor with a week, so every weekday is on both sides


@dataclass(frozen=True)
class Profiles:
    of_meter: pd.Series  # by the used meters' names
    homes: dict[str, float]  # that each stands for


def write_households(context: Context, keys: Households, inputs: Inputs, day_types: list[str] | None) -> pd.Series:
    """Returns their load in MW, by day type and period."""
    given, history = inputs.given, inputs.history
    if given.households and given.loads:
        types, loads = given.households.frame, _listed_loads(given.loads, day_types, check_names=not given.scenarios)
    else:
        clustered, loads = cluster_meters(context, keys, inputs, day_types or list(DAY_TYPES), sampled=True)
        types = equip(clustered.homes, given.equipment)[list(tables.HouseholdTypes.model_fields)]
    if day_types:
        warn_of_no_sun(context, types, inputs)
    context.write(tables.HouseholdTypes, types)
    context.write(tables.Loads, loads)
    if history and keys.count:
        homes_mw = types["count"] @ types["profile"].map(loads.groupby("profile")["load_kw"].mean()) / KW_PER_MW
        warn_of_mismatch(context, homes_mw, history)
    unused = {
        "households.uses": keys.uses,
        "households.copies": keys.copies,
        "[households.ev]": keys.ev,
        "ev_kw": given.equipment and given.equipment.frame["ev_kw"].any(),
        "heat_pump_kw": given.equipment and given.equipment.frame["heat_pump_kw"].any(),
        "menu.firm_kw": context.study.menu.firm_kw,
    }
    if named := [name for name, is_given in unused.items() if is_given]:
        context.warn(f'Without menu.method = "meters", the study makes no use of {some(named)}')
    homes = loads["profile"].map(types.groupby("profile")["count"].sum())
    return (homes * loads["load_kw"] / KW_PER_MW).groupby([loads["day_type"], loads["period"]]).sum()


def warn_of_no_sun(context: Context, types: pd.DataFrame, inputs: Inputs) -> None:
    history = context.study.history
    if types["pv_kw"].any() and not (inputs.given.pv or (history and history.solar)):
        context.warn("Some households have pv_kw, and the study has no sun. Add households.pv or [history.solar]")


def warn_of_mismatch(context: Context, homes_mw: float, history: History) -> None:
    """A share of 0 says that the load is other load alone."""
    if history.residential_mw and not 0.5 <= homes_mw / history.residential_mw <= 2:
        context.warn(
            f"The households use about {homes_mw:,.0f} MW, and history.residential_share takes "
            f"{history.residential_mw:,.0f} MW off total load. Check households.count and the units"
        )


def _listed_loads(table: GivenTable, day_types: list[str] | None, check_names: bool) -> pd.DataFrame:
    frame = table.frame
    problems = table_checks.known(table, "scenario", DAY_TYPES) if day_types and check_names else []
    for profile, found in frame.groupby("profile")["scenario"]:
        if lacking := [name for name in day_types or () if name not in set(found)]:
            problems.append(f'{table.path}, column "scenario": profile {profile} lacks {some(lacking)}. Add the rows')
    if problems:
        raise InputError(problems)
    return frame.rename(columns={"scenario": "day_type"})


def cluster_meters(
    context: Context, keys: Households, inputs: Inputs, day_types: list[str], sampled: bool = False
) -> tuple[Profiles, pd.DataFrame]:
    """Writes the meters' own tables. Returns their profiles, and the loads table."""
    periods, given, history, meters = context.study.periods_per_day, inputs.given, inputs.history, inputs.meters
    used = [meter for meter in meters if not meter.reason]
    days = [meter.days.coarsened(periods) for meter in used]
    inflexible = _inflexible(context, used, days)
    means = _meter_means(used, inflexible, history)
    _warn_of_day_types(context, used, day_types, is_scaled=sampled and history is not None)
    member = profiles.cluster(means, keys.profiles, keys.cluster_by == "day-type", context.random("profiles"))
    names = table_checks.profile_names(int(member.max()) + 1)
    if len(names) < keys.profiles:
        if keys.profile_shares:
            raise InputError(
                f"households.profile_shares: the meters make only {counted(len(names), 'profile')}. "
                "Lower households.profiles"
            )
        tell = context.warn if "profiles" in keys.model_fields_set else context.note
        tell(f"The usable meters make {counted(len(names), 'profile')}, not {keys.profiles}")
    belongs = member == np.arange(len(names))[:, None, None]  # [profile, meter, day type]
    usual = (belongs @ CALENDAR_SHARES).argmax(axis=0)
    of_meter = pd.Series([names[at] for at in usual], [meter.name for meter in used])
    _write_meters(context, meters, of_meter.to_dict(), inputs.filled_dates)
    if not given.consumption:
        _write_consumption(context, used, days, usual, names)
    shares, load_kw = profiles.mean_loads(means, belongs)
    if sampled and keys.sample_days > 1:
        context.write(
            tables.SampleDays, _sample_days(context, keys.sample_days, used, inflexible, belongs, load_kw, day_types)
        )
    loads = [
        pd.DataFrame(
            {"profile": name, "day_type": day_type, "period": range(1, periods + 1), "load_kw": _of(own, day_type)}
        )
        for name, own in zip(names, load_kw, strict=True)
        for day_type in day_types
    ]
    homes = np.array(keys.profile_shares or shares) * (keys.count or len(used))
    return Profiles(of_meter, dict(zip(names, homes, strict=True))), pd.concat(loads, ignore_index=True)


def _of(load_kw: Floats, day_type: str) -> Floats:
    """A scenario of the user's own gets the mean day."""
    return np.asarray(load_kw[DAY_TYPES.index(day_type)] if day_type in DAY_TYPES else CALENDAR_SHARES @ load_kw)


def _sample_days(
    context: Context,
    count: int,
    used: list[Meter],
    days: list[Floats],
    belongs: Bools,
    load_kw: Floats,
    day_types: list[str],
) -> pd.DataFrame:
    """Each meter's days count relative to its own mean: a type stands for homes of one size."""
    rows, random = [], context.random("sample days")
    for profile, name in enumerate(table_checks.profile_names(len(load_kw))):
        for day_type in day_types:
            kinds = [DAY_TYPES.index(day_type)] if day_type in DAY_TYPES else list(range(len(DAY_TYPES)))
            members = random.permutation(np.flatnonzero(belongs[profile][:, kinds].any(axis=1)))[:_SAMPLED_METERS]
            own = [days[at][np.isin(day_type_of(used[at].days.dates), kinds)] for at in members]
            own = [each / each.mean() for each in own if each.any()] or [days[at] for at in members]
            sampled = profiles.sample_days(np.concatenate(own), _of(load_kw[profile], day_type), count, random)
            sample, period = np.indices(sampled.shape).reshape(2, -1) + 1
            labels = {"profile": name, "day_type": day_type, "sample": sample, "period": period}
            rows.append(pd.DataFrame(labels | {"load_kw": sampled.ravel()}))
    return pd.concat(rows)


def _inflexible(context: Context, used: list[Meter], days: list[Floats]) -> list[Floats]:
    if not {"flat", "two-part"} <= {meter.tariff for meter in used}:
        return days
    every_day = np.concatenate(days)
    tariff = np.repeat([meter.tariff or "" for meter in used], [len(each) for each in days])
    day_type = np.concatenate([day_type_of(meter.days.dates) for meter in used])
    inflexible, random = every_day.copy(), context.random("inflexible")
    for at in np.unique(day_type):
        flat, two_part = ((day_type == at) & (tariff == label) for label in ("flat", "two-part"))
        for own, other in ((flat, two_part), (two_part, flat)):
            inflexible[own] = profiles.inflexible_days(every_day[own], every_day[other], random)
    context.note(
        f"Matching flat with two-part days finds {inflexible.sum() / every_day.sum():.0%} of the energy inflexible"
    )
    return np.split(inflexible, np.cumsum([len(each) for each in days])[:-1])


def _meter_means(used: list[Meter], days: list[Floats], history: History | None) -> Floats:
    """[meter, day type, period]."""
    means = np.array([day_type_means(meter.days.dates, own) for meter, own in zip(used, days, strict=True)])
    shape = np.nan_to_num(history.shape_means(), nan=1) if history else np.ones(means.shape[1:])
    return np.array([profiles.fill_day_types(own, shape) for own in means])


def _warn_of_day_types(context: Context, used: list[Meter], day_types: list[str], is_scaled: bool) -> None:
    """Of those that the design has. A scenario of the user's own takes the mean of all."""
    needed = [DAY_TYPES.index(name) for name in (day_types if set(day_types) <= set(DAY_TYPES) else DAY_TYPES)]
    if partial := [meter.name for meter in used if not np.isin(needed, day_type_of(meter.days.dates)).all()]:
        scaled = ", scaled by the residential shape" if is_scaled else ""
        context.warn(f"Day types missing from {some(partial)} were filled from the meter's other days{scaled}")


def equipment_rows(equipment: GivenTable | None) -> pd.DataFrame:
    return equipment.frame if equipment else pd.DataFrame([dict(Equipment(equipment="", share=1))])


def equip(homes: dict[str, float], equipment: GivenTable | None) -> pd.DataFrame:
    """A row for each profile and each row of equipment that applies to it."""
    rows, types = equipment_rows(equipment), []
    for profile, count in homes.items():
        own = rows[rows["profile"].isna() | (rows["profile"] == profile)]
        names = (profile + " " + own["equipment"]).str.strip()
        types.append(own.assign(household=names, count=count * own["share"] / own["share"].sum(), profile=profile))
    return pd.concat(types, ignore_index=True)


def _unseen(meter: Meter) -> Bools:
    return np.arange(1, len(meter.days.dates) + 1) % _UNSEEN_EVERY_DAYS == 0


def _write_meters(
    context: Context, meters: list[Meter], profile_of: dict[str, str], filled: dict[str, pd.DatetimeIndex]
) -> None:
    rows = [
        (
            each.name,
            len(each.days.dates) - len(filled.get(each.name, ())),
            each.energy_kwh,
            not each.reason,
            profile_of.get(each.name),
            each.tariff,
            each.reason,
        )
        for each in meters
    ]
    context.write(tables.Meters, pd.DataFrame(rows, columns=list(tables.Meters.model_fields)))
    used = [meter for meter in meters if not meter.reason]
    dates = pd.DatetimeIndex(np.concatenate([meter.days.dates for meter in used]))
    loads = [
        pa.FixedSizeListArray.from_arrays(meter.days.values.ravel(), meter.days.values.shape[1]).cast(
            pa.list_(pa.float64())
        )
        for meter in used
    ]
    context.write(
        tables.MeterDays,
        {
            "meter": np.repeat([meter.name for meter in used], [len(meter.days.dates) for meter in used]),
            "day": dates.to_numpy().astype("datetime64[D]"),
            "day_type": np.array(DAY_TYPES)[day_type_of(dates)],
            "unseen": np.concatenate([_unseen(meter) for meter in used]),
            "load_kw": pa.chunked_array(loads),
            "filled": np.concatenate([meter.days.dates.isin(filled.get(meter.name, ())) for meter in used]),
        },
    )


def _write_consumption(context: Context, used: list[Meter], days: list[Floats], member: Ints, names: list[str]) -> None:
    """Each outcome is the mean of an equally likely band of the profile's own days."""
    study = context.study
    rows = []
    for at in np.unique(member):
        seen = [(days[each], ~_unseen(used[each])) for each in np.flatnonzero(member == at)]
        for period in range(1, study.periods_per_day + 1):  # one at a time, to spare memory
            values = (np.concatenate([load_kw[kept, period - 1] for load_kw, kept in seen]) * study.step_h).round(9)
            band = equal_chance_bins(values, study.tlou.outcomes)
            sizes = np.bincount(band)
            outcomes = {"kwh": np.bincount(band, values) / sizes, "probability": sizes / len(values)}
            rows.append(pd.DataFrame({"profile": names[at], "period": period} | outcomes))
    context.write(tables.Consumption, pd.concat(rows))
