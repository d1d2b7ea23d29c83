"""Seeded, synthetic problems."""

from .shops import SIZES, ShopSize, Tables, generate_tables, write_tables
from .works import FEATURES, generate_works
