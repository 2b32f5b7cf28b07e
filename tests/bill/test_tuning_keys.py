"""The keys that `tune` names, and `control`."""

import pytest

from stages.core.study.tariffs.tariff import Tariff

EVENING = {
    "name": "evening",
    "windows": [{"hours": [17, 21], "energy_eur_kwh": 0.3, "tightest_days": 20}, {"energy_eur_kwh": 0.1}],
    "capacity": {"eur_kw_month": 4},
    "control": {"home_kw": 3, "hours_year": 150},
}


@pytest.mark.parametrize(
    ("dotted", "before"),
    [
        ("windows.2.energy_eur_kwh", 0.1),
        ("capacity.eur_kw_month", 4),
        ("control.hours_year", 150),
        ("energy_eur_kwh", 0),
    ],
)
def test_a_value_is_read_and_set_alone(dotted, before):
    tariff = Tariff.model_validate(EVENING | {"tune": [dotted]})
    changed = tariff.with_values({dotted: 0.75})
    assert (tariff.value_of(dotted), changed.value_of(dotted)) == (before, 0.75)
    assert changed.with_values({dotted: before}).model_dump() == tariff.model_dump()


def test_a_count_is_rounded():
    assert Tariff(**EVENING).with_values({"windows.1.tightest_days": 21.7}).windows[0].tightest_days == 22


def test_a_value_that_a_study_could_not_hold_is_refused():
    with pytest.raises(ValueError, match="eur_kw_month"):
        Tariff(**EVENING).with_values({"capacity.eur_kw_month": -1})


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"tune": ["windows.0.energy_eur_kwh"]}, r'Did you mean "windows.\d.energy_eur_kwh"'),
        ({"tune": ["control.device_kw"]}, "needs a value"),
        ({"tune": ["name"]}, "no numeric key"),
        ({"tune": ["energy_eur_kwh"] * 2}, "twice"),
        ({"tune": ["fixed_eur_month"]}, "cannot change the system's cost"),
        ({"tune": ["energy_eur_kwh", "fixed_eur_day"]}, '"fixed_eur_day", which cannot change'),
        (
            {"changes": [{"from": "2025-01-01", "fixed_eur_day": 1}], "tune": ["changes.1.fixed_eur_day"]},
            "cannot change the system's cost",
        ),
        ({"control": {"hours_year": 10}}, "home_kw, device_kw or both"),
    ],
)
def test_keys_without_effect_are_refused(keys, says):
    with pytest.raises(ValueError, match=says):
        Tariff.model_validate(EVENING | keys)
