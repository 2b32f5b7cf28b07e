"""A key that cannot take effect is refused by name."""

import pytest

from colorpower_cli.api import InputError
from stages.core.study import load_study

DAYTIME = "{ hours = [6, 22], energy_eur_kwh = 0.1, injection_eur_kwh = 0 }"


@pytest.fixture
def loaded(tmp_path):
    def load(keys, overrides=None):
        (study := tmp_path / "study.toml").write_text(f'[[tariffs]]\nname = "own"\n{keys}\n', encoding="utf-8")
        return load_study(study, overrides).tariffs[0]

    return load


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("windows = [{ hours = [7, 9] }]", "sets no price"),
        ('windows = [{ days = ["mon", "funday"], energy_eur_kwh = 0.1 }]', "windows.days.*are no days"),
        ("windows = [{ days = [], energy_eur_kwh = 0.1 }]", "are no days"),
        (
            'windows = [{ days = "weekends", energy_eur_kwh = 0.1 }, { days = ["sat"], energy_eur_kwh = 0.2 }]',
            "window 2",
        ),
        (f"windows = [{DAYTIME}, {{ hours = [9, 12], injection_eur_kwh = 0.1 }}]", "window 2.*sets injection_eur_kwh"),
        ("day_starts = 6", "day_starts has no effect"),
        ("blocks = [{ extra_eur_kwh = 0.1 }]", "either above_kwh or above_kwh_day"),
        (
            "blocks = [{ above_kwh = 1, months = [1], windows = [{ months = [2] }], extra_eur_kwh = 0.1 }]",
            "never match",
        ),
        (
            "capacity = { eur_kw_month = 1, windows = [{}, { hours = [22, 6], weight = 0.5 }] }",
            "window 2 of a capacity",
        ),
        ("capacity = { eur_kw_month = 1, windows = [{ weight = 0 }] }", "nothing counts"),
        ("capacity = [{ eur_kw_month = 1 }, { eur_kw_mont = 1 }]", "item 2: unknown key. Did you mean eur_kw_month"),
        ("capacity = { eur_kw_month = 1, above_kw = 5, up_to_kw = 4 }", "Raise up_to_kw"),
        ('netting = "week"', "netting.*should be"),
        ('windows = [{ hours = [1, 2], period = "night" }]', "periods of .* have no effect"),
        ('blocks = [{ above_kwh = 1, extra_eur_kwh = 0.1, counts = "windows" }]', "no effect without windows"),
        ("year_starts = 9", "year_starts has no effect"),
        ('netting = "rollover"\nprices = "system"', "has a series of prices"),
        ("changes = [{ from = 2023-03-01 }]", "names no key"),
        ("changes = [{ energy_eur_kwh = 0.1 }]", "changes.from.*missing"),
        ('changes = [{ from = 2023-03-01, name = "new" }]', "changes.name.*unknown key"),
        ("changes = [{ from = 2023-03-01, energy_eur_kwh = 28 }]", "looks like cents"),
        (f"changes = [{{ from = 2023-03-01, windows = [{DAYTIME}, {DAYTIME}] }}]", "from 2023-03-01 can never match"),
        (
            "changes = [{ from = 2023-03-01, fixed_eur_day = 1 }, { from = 2023-02-01, fixed_eur_day = 2 }]",
            "changes of .* are out of order",
        ),
    ],
)
def test_refused(loaded, keys, said):
    with pytest.raises(InputError, match=said):
        loaded(keys)


def test_a_day_that_starts_late_reaches_past_an_earlier_window(loaded):
    windows = 'windows = [{ days = "weekdays", energy_eur_kwh = 0.1 }, { dates = [2023-02-03], energy_eur_kwh = 0.2 }]'
    assert len(loaded(f"day_starts = 6\n{windows}").windows) == 2
    with pytest.raises(InputError, match="can never match"):
        loaded(windows)


def test_entries_of_lists_can_be_set_and_tuned(loaded):
    keys = (
        "capacity = [{ eur_kw_month = 1 }, { eur_kw_month = 2 }]\nchanges = [{ from = 2023-03-01, fixed_eur_day = 1 }]"
    )
    tariff = loaded(keys, {"tariffs.own.capacity.2.eur_kw_month": 3})
    tuned = tariff.with_values({"changes.1.fixed_eur_day": 4, "capacity.1.eur_kw_month": 5})
    assert ([each.eur_kw_month for each in tuned.capacities], tuned.versions[1][1].fixed_eur_day) == ([5, 3], 4)


def test_a_problem_names_its_tariff_and_a_key_is_not_advised_for_itself(tmp_path):
    (study := tmp_path / "study.toml").write_text(
        '[[tariffs]]\nname = "a"\n[[tariffs]]\nname = "night"\ntimezone = "UTC"\nwindows = [{ hours = [0, 25] }]'
    )
    with pytest.raises(InputError) as caught:
        load_study(study)
    assert 'tariffs.timezone of "night": unknown key. It belongs at the top' in str(caught.value)
    assert 'tariffs.windows.hours of "night", item 1' in str(caught.value)
