"""Sizes beyond which input is refused, before memory is spent on it. All lie well above real use."""

MAX_FILE_BYTES = 1_000_000_000
MAX_FILE_CELLS = 200_000_000
MAX_SERIES_INTERVALS = 10_000_000
MAX_GENERATOR_KINDS = 2_000
MAX_HOUSEHOLD_TYPES = 2_000
MAX_SCENARIO_PERIODS = 2_000_000  # scenarios × periods
MAX_UNIT_PERIODS = 100_000_000  # kinds of unit × scenarios × periods
MAX_PATH_PERIODS = 50_000_000  # simulated paths × periods
MAX_HOMES = 1_000_000
