"""The years over which streets fill up, and how their costs are compared."""

from pydantic import field_validator

from stages.core.study.base import File, Keys, key

_MOST_DISCOUNT_RATE = 0.5


class ReinforcementKeys(Keys):
    """How load grows on the streets of `network.streets`, and how reinforcing them is weighed against limits."""

    growth: File = key(..., "The growth table, of devices' shares and load by year.")
    discount_rate: float = key(0.04, "The yearly discount rate, as a share: 0.04 for 4 %.", ge=0)
    life_years: float = key(40, "The years over which a reinforcement is paid off.", ge=1, le=200)
    max_hours_year: float | None = key(
        None,
        "The most hours a year for which a street's homes may be limited, under any policy; no limit if absent.",
        ge=0,
        le=8784,
    )
    other_dealings: int = key(
        7,
        "How many more random assignments of devices to homes give the range of each street's overload year.",
        ge=0,
        le=1000,
    )

    @field_validator("discount_rate")
    @classmethod
    def _is_a_share(cls, rate: float) -> float:
        if rate > _MOST_DISCOUNT_RATE:
            raise ValueError(f"{rate:g} looks like a percentage. Write {rate / 100:g} for {rate:g} %")
        return rate
