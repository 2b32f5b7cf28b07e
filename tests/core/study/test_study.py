import pytest

from stages.core.errors import InputError
from stages.core.study import load_study, parse_value
from stages.core.units import annuity_eur_year

METERS = "[households.meters]\nsynthetic = 1\n"


def problems(tmp_path, text):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        load_study(tmp_path / "study.toml")
    return caught.value.problems


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_study_loads_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "study.toml").write_text('name = "Liège"\r\nstep_minutes = 30\r\n', encoding)
    study = load_study(tmp_path / "study.toml")
    assert (study.name, study.periods_per_day) == ("Liège", 48)


def test_every_problem_is_listed_with_the_nearest_key(tmp_path):
    found = problems(
        tmp_path,
        'step_minutes = 50\nlevels = 2\n[menu]\nlevls = 3\n[system]\ngenerators = "none.csv"\navailability = 80',
    )
    assert len(found) == 5
    for words in (
        "50 minutes do not divide a day",
        "Did you mean levels?",
        "Did you mean menu.levels?",
        "there is no file",
        "80 is not a share",
    ):
        assert any(words in problem and "study.toml" in problem for problem in found)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name = toy", "not valid TOML"),
        ('timezone = "Brussels"', "not a time zone"),
        ("step_minutes = 240\n[menu]\nduration_hours = [6, 24]", "not a whole number of 240-minute periods"),
        ("[menu]\nlevels = 2\nbreakpoints = [0, 1, 2, 3]", "levels is 2, but breakpoints gives 3"),
        ("[menu]\nreliabilities = [0.9, 0.5]", "rising order"),
        ('[menu]\nprofit_target_eur_h = "high"', "is no target"),
        ('[menu]\nmethod = "admm"', "needs a demand curve"),
        ("[demand]\nintercept_mw = 5", "go together"),
        ("[demand]\nintercept_mw = 5\nslope_mw_per_eur = 1\nslices = 1000000000", "less than or equal to 20000"),
        ("[simulation]\npaths = 1000000000", "less than or equal to 100000"),
        ("[tlou]\nlow_step = [0.2, 0.1]", "tlou.low_step: the least, 0.2, is above the most"),
        ("[solver]\ngap = nan", "finite"),
    ],
)
def test_wrong_keys_are_named(tmp_path, text, words):
    assert words in problems(tmp_path, text)[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[history]\nresidential_share = 0.2\nload = 5", "history.load: 5 should be a table of keys"),
        (METERS + "column = 1.5", "column: 1.5 should be text in quotes, or a whole number, or a list in [brackets]"),
        (METERS + "column = [1, 2.5]", "column, item 2: 2.5 should be text in quotes, or a whole number"),
        (METERS + "where = { a = 1 }", "households.meters.where.a: 1 should be text in quotes, or a list"),
        (
            '[[tariffs]]\nname = "a"\nprices = { file = "x" }',
            'tariffs.prices.file of "a": unknown key. Did you mean files?',
        ),
    ],
)
def test_a_key_of_several_kinds_gets_one_plain_message(tmp_path, text, words):
    (problem,) = problems(tmp_path, text)
    assert words in problem


def test_a_bare_word_is_a_string():
    assert [parse_value(text) for text in ("smooth", "0.5", "[1, 2]", "true")] == ["smooth", 0.5, [1, 2], True]


def test_annuities_are_the_published_ones():
    assert annuity_eur_year(1110, 0.03, 20) / 12 == pytest.approx(6.22, abs=0.005)
    assert annuity_eur_year(3330, 0.10, 15) / 12 == pytest.approx(36.48, abs=0.005)
    assert annuity_eur_year(842, 0.08, 10) == pytest.approx(125.5, abs=0.05)
    assert annuity_eur_year(100, 0, 4) == 25
