"""Benchmarks. Run them from scripts/: python -m benchmarks --help"""
