"""To be deleted once nothing imports it."""

LONGEST_ADVICE = 600  # seconds
