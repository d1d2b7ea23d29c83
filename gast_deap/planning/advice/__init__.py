"""What would cut the cost most."""

KINDS = ("hours", "training", "crew", "machine", "material")
