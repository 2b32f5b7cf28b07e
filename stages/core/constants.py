"""The figures that shape a result and that no study key sets, each with its unit and its reason.

`python -m benchmarks constants` halves and doubles each of them, and docs/limits.md gives the largest effect.
"""

# What homes know
USUAL_LOAD_DAYS = 14  # A home expects its mean load of these days: two of each weekday, and still the same season.
REMEMBERED_DAYS = 28  # It recalls the cuts of these days, which is enough to see a risk of a few percent.
PLANS_A_DAY = 8  # A heat pump plans anew this often, so that it always sees at least 21 hours ahead.
WARM_UP_DAYS = 7  # These are replayed before the first day, so that stores and homes' memories do not begin empty.

# Announcements of the system's cuts
MOST_UNANNOUNCED_SHARE = 0.08  # Announcing the last few cuts would take many rounds, and warn of more that never come.
MOST_ANNOUNCEMENT_ROUNDS = 8  # Each round is a replay of the year.

# The closed loop of a menu: its most rounds, and the share by which the cuts may then still move
EXACT_ROUNDS, EXACT_MISMATCH = 60, 1e-4  # Homes without storage choose exactly, which is cheap.
SEARCHED_ROUNDS, SEARCHED_MISMATCH = 4, 0.08  # Others search, and each round takes as long as the design.
EXACT_STREET_ROUNDS, EXACT_STREET_MISMATCH = 8, 0.02  # On streets, each round also sets every limit again.
SEARCHED_STREET_ROUNDS, SEARCHED_STREET_MISMATCH = 2, 0.25

# Searches
FIRST_STREET_HOURS = 200.0  # A search starts from this promise, in hours a year, and is free to leave it.
LEAST_GAIN_SHARE = 1e-4  # A design or a tuned key must save this share of the system's cost, or it is rounding.
LEAST_DURATIONS_SHARE = 0.005  # Durations must add this share of what psp saves, or they are the search's noise.
# A home's search for its subscription replays only so many days before and after each cut. Far from any cut,
# what it holds hardly matters, and a store needs more than a day to get ready.
DAYS_BEFORE_CUT, DAYS_AFTER_CUT = 2, 1

# Samples of a large population, in homes. Time grows with each, and docs/limits.md gives their errors.
SAMPLED_HOMES = 1500  # These give the system's cost and cuts.
SEARCHED_HOMES = 400  # Designs are searched on these, where streets share only a price.
VARIED_HOMES = 200  # At least so many are replayed under other assumptions.
