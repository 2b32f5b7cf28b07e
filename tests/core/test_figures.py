from stages.core.figures import counted, euros, figure, joined, money_unit, percent, power, power_unit, span


def test_what_rounds_to_nothing_has_no_sign():
    assert [euros(-0.004), euros(-0.006), figure(-0.4)] == ["0.00 €", "-0.01 €", "0"]
    assert [percent(-0.004), percent(-0.004, 1)] == ["0%", "-0.4%"]


def test_large_amounts_lose_their_cents():
    assert list(map(euros, (99.5, 1234.4, 250_000, -12_340_000))) == [
        "99.50 €",
        "1,234 €",
        "250,000 €",
        "-12.3 million €",
    ]


def test_the_noun_follows_the_figure_as_shown():
    shown = [counted(1.2, "hour"), counted(1.25, "hour", 2), counted(1, "hour", 2), counted(1000, "hour", 2)]
    assert shown == ["1 hour", "1.25 hours", "1 hour", "1,000 hours"]
    assert counted(0, "day", 1) == "0 days"


def test_a_span_of_one_figure_is_that_figure():
    assert [span(24.21, high, "{:.1f}".format) for high in (24.24, 25)] == ["24.2", "24.2 to 25.0"]


def test_an_amount_has_two_digits_of_its_intervals_width():
    shown = [money_unit(6_475_423)(6_475_423, width) for width in (37e6, 7.7e6, 490_000, 0)]
    assert shown == ["6 million €", "6.5 million €", "6.48 million €", "6.48 million €"]
    assert money_unit(13.456)(13.456, 1.7) == "13.5 €"


def test_the_largest_amount_sets_the_unit_and_a_small_one_keeps_its_digits():
    assert [money_unit(2e6, 3000)(amount) for amount in (2e6, 3000, 0)] == [
        "2.00 million €",
        "0.00300 million €",
        "0 million €",
    ]
    assert list(map(power, (0.0004, 0.106, 9.5, 9572.4))) == ["0.400 kW", "106 kW", "9,500 kW", "9,572 MW"]
    assert power_unit(0.2, 12)(0.2) == "0.200 MW"


def test_words_are_joined_as_in_a_sentence():
    assert [joined("abc"[:count]) for count in (1, 2, 3)] == ["a", "a and b", "a, b and c"]
