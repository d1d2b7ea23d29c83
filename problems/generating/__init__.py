"""Seeded, synthetic problems."""
