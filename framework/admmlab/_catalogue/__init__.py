"""Benchmark suites, their files and their published values."""
