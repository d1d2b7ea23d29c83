"""One run from start to end: algorithms, state, checkpoints and output files."""
