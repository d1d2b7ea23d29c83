"""What would cut the cost most."""
