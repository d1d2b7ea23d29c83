"""What becomes of a schedule when work does not take its planned time."""
