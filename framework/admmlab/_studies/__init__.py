"""Benchmark suites, their data and published values, and reports on tracked sweeps."""
