"""A cost that no schedule of a problem can beat."""
