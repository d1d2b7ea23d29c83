"""Benchmarks. Run one from scripts/, as in: python -m benchmarks.search --help"""
