"""A row of pandapower's `trafo`, with the meaning that its power flow gives to each column."""

import cmath
import math
from collections.abc import Sequence

from stages.core.inputs.readers.grids.assembly import UNKNOWN, GridAssembly, Terminal, from_magnitude, from_ratio
from stages.core.inputs.readers.grids.elements import GridElement, shown
from stages.core.inputs.readers.log import Log

_ZERO_COLUMNS = ("vk0_percent", "vkr0_percent", "mag0_percent", "mag0_rx", "si0_hv_partial")
_ZERO_MEND = (
    f"Give it {', '.join(_ZERO_COLUMNS)}, and a vector_group of Dyn or Yzn. "
    "YNyn will do on the bus of an ext_grid that has s_sc_max_mva, rx_max, x0x_max and r0x0_max."
)


def add_trafo(assembly: GridAssembly, trafo: GridElement, ends: Sequence[Terminal], log: Log) -> None:
    for column in ("tap_dependency_table", "tap2_dependency_table", "tap_dependent_impedance"):
        if trafo.flag(column, absent=False):
            raise trafo.refusal(
                f"{column} is not supported. Set it to false, and give the values at the tap's position."
            )
    shift = trafo.number("shift_degree", -360, 360, absent=0) / 30
    if abs(shift - round(shift)) > 1e-4:
        raise trafo.refusal(f"a shift_degree of {shift * 30:g} is not supported. Give a multiple of 30.")
    nameplate_v = [1e3 * trafo.number(column, 0.05, 1500) for column in ("vn_hv_kv", "vn_lv_kv")]
    tapped_v = list(nameplate_v)
    for tap in ("tap", "tap2"):
        side, factor = _tap(trafo, tap, log)
        tapped_v[side] *= factor
    each_va = 1e6 * trafo.number("sn_mva", 1e-4, 1e4)
    nameplate_va = each_va * trafo.whole("parallel", 1, 1000, absent=1)
    impedance_pu = _impedance_pu(trafo, "vk_percent", "vkr_percent")
    iron_pu = 1e3 * trafo.number("pfe_kw", 0, each_va / 1e3, absent=0) / each_va
    assembly.add_transformer(
        trafo,
        ends,
        nameplate_v=nameplate_v,
        tapped_v=tapped_v,
        clock=round(shift),
        nameplate_va=nameplate_va,
        impedance_pu=impedance_pu,
        zero_impedance_pu=_zero_impedance_pu(
            trafo, assembly.supply_zero_ohm(ends[0]), [max(volts, 1) ** 2 / nameplate_va for volts in tapped_v]
        ),
        magnetising_pu=from_magnitude(trafo.number("i0_percent", 0, 100, absent=0) / 100, iron_pu).conjugate(),
        zero_mend=_ZERO_MEND,
        derating=trafo.number("df", 1e-3, 10, absent=1),
    )


def _impedance_pu(trafo: GridElement, whole: str, real: str) -> complex:
    percent = trafo.number(whole, 1e-3, 1000)
    return from_magnitude(percent, trafo.number(real, 0, percent)) / 100


def _tap(trafo: GridElement, tap: str, log: Log) -> tuple[int, float]:
    """The side, 0 for high, and the factor on its voltage."""
    position, neutral = (trafo.number(f"{tap}_{each}", -1000, 1000, absent=math.nan) for each in ("pos", "neutral"))
    step = trafo.number(f"{tap}_step_percent", -100, 100, absent=0) / 100
    degrees = trafo.number(f"{tap}_step_degree", -360, 360, absent=0)
    if math.isnan(position) or position == neutral or not (step or degrees):
        return 0, 1.0
    # Version 2 has no type of changer, and a flag for the one that only shifts the phase.
    older = "Ideal" if trafo.flag(f"{tap}_phase_shifter", absent=False) else "Ratio"
    changer = trafo.get(f"{tap}_changer_type") if f"{tap}_changer_type" in trafo.values else older
    side = trafo.get(f"{tap}_side")
    needed = {"changer_type": changer not in (None, "", "nan"), "side": bool(side), "neutral": not math.isnan(neutral)}
    if lacking := [column for column, given in needed.items() if not given]:
        log.warn(f"{trafo.file}, {trafo}: it has no {tap}_{lacking[0]}, so its {tap}_pos is ignored, as in pandapower.")
        return 0, 1.0
    if changer not in ("Ratio", "Symmetrical") or degrees:
        raise trafo.refusal(
            f"only a tap that changes the ratio is supported. Set {tap}_changer_type to Ratio and {tap}_step_degree "
            f"to 0, or {tap}_pos to neutral."
        )
    if side not in ("hv", "lv"):
        raise trafo.refusal(f"{tap}_side is {shown(side)}. Give hv or lv.")
    return int(side == "lv"), 1 + (position - neutral) * step


def _zero_impedance_pu(trafo: GridElement, supply_ohm: complex, base_ohm: Sequence[float]) -> complex:
    """pandapower's T of leakage on either side and magnetising between them, as the low side sees it."""
    group = str(trafo.get("vector_group")).lower().rstrip("0123456789")
    if group not in ("dyn", "yzn", "ynyn") or any(trafo.get(column) is None for column in _ZERO_COLUMNS):
        return UNKNOWN
    leakage = _impedance_pu(  # a zero stands for the value of the positive sequence
        trafo,
        "vk0_percent" if trafo.get("vk0_percent") else "vk_percent",
        "vkr0_percent" if trafo.get("vkr0_percent") else "vkr_percent",
    )
    magnetising = from_ratio(abs(leakage) * trafo.number("mag0_percent", 0, 1e9) / 100, trafo.number("mag0_rx", 0, 1e6))
    if not magnetising:
        return UNKNOWN
    leakage += 3 * complex(*(trafo.number(column, 0, 1e6, absent=0) for column in ("rn_ohm", "xn_ohm"))) / base_ohm[1]
    high = leakage * trafo.number("si0_hv_partial", 0, 1)
    low = leakage - high
    if group == "yzn":
        products = high * low + (high + low) * magnetising
        return math.sqrt(3) / 2 * products / (high + low * magnetising / (low + magnetising))
    if group == "ynyn":
        high += supply_ohm / base_ohm[0]
    return UNKNOWN if cmath.isnan(high) else low + high * magnetising / (high + magnetising)
