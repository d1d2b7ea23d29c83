"""Running on SCOOP: its workers as a pool, and a supervised launch from a hostfile."""
