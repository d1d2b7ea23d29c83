"""The independent checker, and what a schedule costs."""
