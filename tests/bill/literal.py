"""A bill worked out five minutes at a time, in plain Python, from the tariff's keys as typed."""

import calendar
from collections import defaultdict
from datetime import timedelta
from statistics import mean
from zoneinfo import ZoneInfo

import pandas as pd

TICK = 5
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def matches(window, time, day_starts):
    time = (time.astimezone(ZoneInfo(window["timezone"])) if "timezone" in window else time).replace(tzinfo=None)
    start, end = window.get("hours", (0, 24))
    hour, days = time.hour + time.minute / 60, window.get("days", DAYS)
    days = DAYS[:5] if days == "weekdays" else DAYS[5:] if days == "weekends" else days
    return (
        (start <= hour < end if start < end else not end <= hour < start)
        and DAYS[time.weekday()] in days
        and time.month in window.get("months", [time.month])
        and ("dates" not in window or (time - timedelta(hours=day_starts)).date() in window["dates"])
    )


def first_match(keys, windows, name, time, otherwise):
    setting = (window for window in windows if name in window and matches(window, time, keys.get("day_starts", 0)))
    return next(setting, {name: otherwise})[name]


def keys_on(tariff, day):
    keys = dict(tariff)
    for change in tariff.get("changes", ()):
        keys |= change if change["from"] <= day else {}
    return keys


def ticks_of(readings, step):
    """From (start, drawn, injected). A tick has its wall clock's time and offset."""
    for start, drawn, injected in readings:
        for minutes in range(0, step, TICK):
            time = (start + pd.Timedelta(minutes=minutes)).to_pydatetime()
            flows = {"drawn": drawn * TICK / step, "injected": injected * TICK / step}
            yield {"time": time, "offset": time.utcoffset(), "metered": flows["drawn"]} | flows


def net(ticks, tariff):
    periods = defaultdict(list)
    for tick in ticks:
        time, rule = tick["time"], keys_on(tariff, tick["time"].date()).get("netting", "none")
        if rule != "none":
            hour = (time.date(), time.hour, tick["offset"])
            periods[rule, {"year": time.year, "month": (time.year, time.month), "hour": hour}[rule]].append(tick)
    for own in periods.values():
        sums = {flow: sum(tick[flow] for tick in own) for flow in ("drawn", "injected")}
        for tick in own:
            for flow, total in sums.items():
                tick[flow] *= 1 - min(sums.values()) / total if total else 0


def month_kw(keys, capacity, ticks):
    spans, windows = defaultdict(float), [{"weight": 1} | each for each in capacity.get("windows", [{}])]
    for tick in ticks:
        time, minutes = tick["time"], capacity["minutes"]
        if weight := first_match(keys, windows, "weight", time, 0):
            span = time.date(), (time.hour * 60 + time.minute) // minutes, tick["offset"]
            spans[span] += tick["metered"] * weight * 60 / minutes
    daily = defaultdict(float)
    for (day, _, _), kw in spans.items():
        daily[day] = max(daily[day], kw)
    return max(mean(sorted(daily.values())[-capacity["peaks"] :]), capacity["floor_kw"]) if daily else None


def capacity_eur(keys, capacity, month, by_month, coverage):
    kw = {
        each: month_kw(keys, capacity, own)
        for each, own in by_month.items()
        if 0 <= (month - each).n < capacity["months"]
    }
    if kw[month] is None:
        return 0
    kw = {each: own for each, own in kw.items() if own is not None}
    billed_kw = sum(own * coverage[each] for each, own in kw.items()) / sum(coverage[each] for each in kw)
    if "steps" in capacity:
        return [0, *(step["eur_month"] for step in capacity["steps"] if step["from_kw"] <= billed_kw)][-1]
    return capacity["eur_kw_month"] * max(
        min(billed_kw, capacity.get("up_to_kw", 1e9)) - capacity.get("above_kw", 0), 0
    )


def blocks_eur(keys, ticks, month):
    total = 0
    for block in keys.get("blocks", ()):
        above = block.get("above_kwh", 0) + block.get("above_kwh_day", 0) * month.days_in_month
        windows = block.get("windows", [{}])
        inside = sum(tick["drawn"] for tick in ticks if any(matches(each, tick["time"], 0) for each in windows))
        kwh = inside if block.get("counts") == "windows" else sum(tick["drawn"] for tick in ticks)
        if month.month in block.get("months", [month.month]) and kwh > above:
            total += (kwh - above) * block["extra_eur_kwh"] * inside / kwh
    return total


def minutes_of(days, zone):
    return (pd.Timestamp(days[-1] + timedelta(days=1), tz=zone) - pd.Timestamp(days[0], tz=zone)).total_seconds() / 60


def bills(tariff, readings, step, zone):
    """By month."""
    ticks, by_month, totals = list(ticks_of(readings, step)), defaultdict(list), {}
    net(ticks, tariff)
    for tick in ticks:
        by_month[tick["time"].year, tick["time"].month].append(tick)
    by_month = {pd.Period(year=year, month=month, freq="M"): own for (year, month), own in by_month.items()}
    days_of = {
        month: [day for day in calendar.Calendar().itermonthdates(month.year, month.month) if day.month == month.month]
        for month in by_month
    }
    coverage = {month: len(own) * TICK / minutes_of(days_of[month], zone) for month, own in by_month.items()}
    for month, own in by_month.items():
        charged = paid = fixed = least = cap = 0
        for tick in own:
            keys, time = keys_on(tariff, tick["time"].date()), tick["time"]
            windows = keys.get("windows", ())
            charged += tick["drawn"] * first_match(keys, windows, "energy_eur_kwh", time, keys["energy_eur_kwh"])
            paid += tick["injected"] * first_match(keys, windows, "injection_eur_kwh", time, keys["injection_eur_kwh"])
        versions = defaultdict(list)
        for day in days_of[month]:
            versions[keys_on(tariff, day).get("from")].append(day)
        shares = [
            (
                keys_on(tariff, days[0]),
                len(days)
                / month.days_in_month
                * TICK
                * sum(days[0] <= tick["time"].date() <= days[-1] for tick in own)
                / minutes_of(days, zone),
            )
            for days in versions.values()
        ]
        covered = sum(share for _, share in shares)
        for keys, share in shares:
            fixed += share * (keys.get("fixed_eur_month", 0) + keys.get("fixed_eur_day", 0) * month.days_in_month)
            charged += share / covered * blocks_eur(keys, own, month)
            charged += share * sum(
                capacity_eur(keys, each, month, by_month, coverage) for each in keys.get("capacity", ())
            )
            least += share * keys.get("minimum_eur_month", -1e9)
            cap += share / covered * keys.get("cap_eur_kwh", 1e9) * sum(tick["metered"] for tick in own)
        totals[str(month)] = max(fixed + min(charged, cap) - paid, least)
    return totals
