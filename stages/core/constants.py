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
