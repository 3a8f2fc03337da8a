"""The largest shop that is accepted. Each limit is well above real shops."""

MAX_JOBS = 32_000  # job numbers fit 16-bit genes
MAX_OPERATIONS = 100_000
MAX_OPTIONS = 1_000_000
MAX_MACHINES = 1_000
MAX_VEHICLES = 1_000
MAX_NAME_LENGTH = 200

# The decoder counts in 32-bit ticks, and the search adds two times together.
MAX_TICKS = 2**30
