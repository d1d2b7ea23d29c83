"""Facts about a schedule, and the words for them."""
