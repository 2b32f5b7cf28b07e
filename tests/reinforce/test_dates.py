"""The searches for a first year, against trying every year."""

from hypothesis import given, settings
from hypothesis import strategies as st

from stages.reinforce.replays.dates import first_year, widest_range

LISTED, YEARS = (2025, 2026, 2030, 2045), range(2025, 2046)


def from_year(first):
    def happens(year):
        assert year in YEARS
        return year >= first

    return happens


def test_every_first_year_is_found():
    for first in range(2025, 2047):
        assert first_year(from_year(first), LISTED) == first


@settings(max_examples=200)
@given(st.lists(st.integers(2025, 2046), min_size=1, max_size=6))
def test_the_range_is_that_of_all_first_years(firsts):
    assert widest_range(map(from_year, firsts[1:]), firsts[0], YEARS) == (min(firsts), max(firsts))


@given(st.lists(st.floats(0, 1), min_size=21, max_size=21), st.floats(0, 1), st.floats(0, 1))
def test_a_higher_rating_never_brings_an_overload_forward_even_where_peaks_fall(peaks, rating, more):
    def overload_year(capacity):
        return first_year(lambda year: peaks[year - YEARS.start] > capacity, LISTED)

    assert overload_year(rating + more) >= overload_year(rating)
