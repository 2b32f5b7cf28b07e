import pandas as pd

ZONE = "Europe/Brussels"
FLAT = 'name = "flat"\nenergy_eur_kwh = 0.3\nfixed_eur_month = 10\ninjection_eur_kwh = 0.05'


def stamps(start="2023-02-01", end="2023-03-01", step="15min"):
    return pd.date_range(start, end, freq=step, tz=ZONE, inclusive="left")


def random_tariff(random, days):
    """The keys of one with most parts. `days` are those on which something may happen."""

    def some(**parts):
        return {name: value for name, value in parts.items() if random.random() < 0.6}

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def times():
        start = random.integers(96)
        hours = (start / 4, (start + random.integers(4, 40)) % 96 / 4)
        months = [day.month for day in random.choice(days, 2)]
        zone = pick("UTC", "Asia/Kolkata", "America/Denver")
        return (
            {"hours": hours}
            | some(timezone=zone)
            | some(days=pick("weekdays", "weekends", ["mon", "thu", "sun"]), months=months)
        )

    def capacity():
        steps = [{"from_kw": 0, "eur_month": 2}, {"from_kw": random.uniform(1, 4), "eur_month": 9}]
        price = pick({"steps": steps}, {"eur_kw_month": 4} | some(above_kw=0.7, up_to_kw=2.5))
        rule = {"minutes": pick(15, 20, 30, 60), "peaks": pick(1, 3), "floor_kw": pick(0, 2), "months": pick(1, 12)}
        return rule | price | some(windows=[times() | {"weight": pick(0, 0.5)}, {"hours": (5, 23)}])

    def prices():
        windows = [times() | {"injection_eur_kwh": 0.11}, times() | {"energy_eur_kwh": random.uniform(-0.1, 0.6)}]
        blocks = [
            {"above_kwh": 9, "extra_eur_kwh": 0.07} | pick({}, {"windows": [times()]} | some(counts="windows")),
            {"above_kwh_day": 0.4, "extra_eur_kwh": -0.02} | some(months=[days[0].month]),
        ]
        return {"energy_eur_kwh": random.uniform(0.1, 0.3), "injection_eur_kwh": random.uniform(0, 0.1)} | some(
            fixed_eur_month=random.uniform(0, 9),
            fixed_eur_day=random.uniform(0, 1),
            windows=windows,
            blocks=blocks,
            capacity=[capacity() for _ in range(pick(1, 2))],
        )

    limits = some(minimum_eur_month=random.uniform(0, 90), cap_eur_kwh=random.uniform(0.1, 0.5))
    first, second = sorted(random.choice(days, 2, replace=False))
    changes = [
        {"from": first} | prices() | {name: value * 1.3 for name, value in limits.items()},
        {"from": second, "fixed_eur_month": 3} | some(netting=pick("none", "month")),
    ]
    tariff = {"name": "own"} | prices() | limits | some(netting=pick("hour", "month", "year"), changes=changes)
    if random.random() < 0.5:
        dated = {"dates": list(random.choice(days, 2)), "hours": (20, 9), "energy_eur_kwh": 0.9}
        tariff |= {"day_starts": 6, "windows": [dated, *tariff.get("windows", ())]}
    return tariff
