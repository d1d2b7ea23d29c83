"""Compiled decoding, timing and local search over flat arrays. Nothing here is public."""
