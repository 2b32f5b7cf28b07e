"""A battery's monthly saving against its annuity (thesis 3.5.3.7)."""

from itertools import product

import pandas as pd

from stages.core.league.results import Results
from stages.core.runtime.tables import calibration, choice, reporting, simulation
from stages.core.units import annuity_eur_year


def battery_table(results: Results) -> pd.DataFrame:
    """Empty unless some type with a battery has a twin without one."""
    keys = results.study.batteries
    rows = []
    for scheme, simulated in results.by_scheme(simulation.HouseholdResults).items():
        homes = results.read(calibration.HouseholdTypes)
        twins = homes[homes["battery_kwh"] == 0].drop_duplicates(["profile", "pv_kw"])
        pairs = homes[homes["battery_kwh"] > 0].merge(
            twins[["profile", "pv_kw", "household"]].rename(columns={"household": "twin"})
        )
        totals = [
            each.set_index("household")["total_eur_month"]
            for each in (results.by_scheme(choice.Costs)[scheme], simulated)
        ]
        for pair, price, rate, life in product(pairs.itertuples(), keys.price_eur_kwh, keys.rates, keys.life_years):
            saving, simulated_saving = (total[pair.twin] - total[pair.household] for total in totals)
            annuity = annuity_eur_year(price * pair.battery_kwh, rate, life) / 12
            rows.append(
                (
                    scheme,
                    pair.household,
                    pair.battery_kwh,
                    price,
                    rate,
                    life,
                    saving,
                    simulated_saving,
                    annuity,
                    saving >= annuity,
                )
            )
    return pd.DataFrame(rows, columns=list(reporting.BatteryValues.model_fields))
