"""The cheapest start times for given sequences, as a min-cost flow."""
