"""Values that are valid, and far more likely to be in the wrong unit."""

from collections.abc import Iterator

from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.study.currency import ROUGHLY_A_EURO

# study key: (column, the range that its largest value should lie in, what was probably meant). Money is in euros.
_EQUIPMENT = (("pv_kw", 0, 100, "W for kW"), ("battery_kwh", 0, 500, "Wh for kWh"), ("battery_kw", 0, 100, "W for kW"))
_PLAUSIBLE: dict[str, tuple[tuple[str, float, float, str], ...]] = {
    "system.generators": (
        ("capacity_mw", 0, 25_000, "kW for MW"),
        ("marginal_cost", 1, 20_000, "€/kWh, or cents, for €/MWh"),
    ),
    "system.scenarios": (("other_load_mw", 0, 200_000, "kW for MW"), ("residential_shape", 0.1, 10, "MW for a factor")),
    "demand.types": (("value_eur_mwh", 2, 1e6, "€/kWh for €/MWh"),),
    "demand.valuations": (("value_eur_mwh", 2, 1e6, "€/kWh for €/MWh"),),
    "households.types": _EQUIPMENT,
    "households.equipment": (
        *_EQUIPMENT,
        ("ev_kw", 0, 50, "W for kW"),
        ("heat_pump_kw", 0, 50, "W for kW"),
        ("heat_loss_kw_k", 0, 3, "W/K for kW/K"),
        ("time_constant_h", 0, 500, "minutes or seconds for hours"),
    ),
    "households.loads": (("load_kw", 0.02, 100, "W or MW for kW"),),
    "network.streets": (("reinforce_eur", 200, 1e8, "thousands of €, or € a kW, for the whole sum in €"),),
    "menu.file": (("price_eur_kw_month", 0.5, 2_000, "a price per kWh or per MW for one per kW-month"),),
    "tlou.consumption": (("kwh", 0.005, 500, "Wh or MWh for kWh"),),
}


def likely_slips(key: str, table: GivenTable, currency: str) -> Iterator[str]:
    for column, least, most, slip in _PLAUSIBLE.get(key, ()):
        values = table.frame[column]
        size = ROUGHLY_A_EURO[currency] if "eur" in column or column == "marginal_cost" else 1
        if values.max() > 0 and not least * size <= values.max() <= most * size:
            yield (
                f'{table.path.name}, row {values.idxmax()}, column "{column}": the largest value is '
                f"{values.max():g}. Check the unit: is this {slip}?"
            )
