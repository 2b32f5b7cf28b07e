"""A tariff's direct control."""

from typing import Self

from pydantic import model_validator

from stages.core.study.base import Keys, key


class Control(Keys):
    """An operator's direct control, which acts where power is short or expensive, or a street is full.

    Give `home_kw`, `device_kw` or both."""

    home_kw: float | None = key(None, "The limit on each home.", ge=0)
    device_kw: float | None = key(None, "The limit on each charger and heat pump; 0 switches them off.", ge=0)
    hours_year: float | None = key(
        None,
        "On streets, the hours for which the average home may be limited. A shortage of power may add more.",
        ge=0,
        le=8784,
    )
    above_eur_mwh: float | None = key(
        None, "Homes are also limited while the system's marginal cost is above this, as under a menu.", ge=0
    )
    max_hours_day: float | None = key(
        None, "A home is limited for at most this long in a day, unless power is short. Then its street's peak rises.",
        ge=0, le=24,
    )  # fmt: skip
    eur_year: float = key(0, "What it costs a year to be able to limit one home.", ge=0)

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if self.home_kw is None and self.device_kw is None:
            raise ValueError("this holds nothing. Give home_kw, device_kw or both")
        return self
