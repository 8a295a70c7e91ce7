"""Benchmark suites. Each module with a `run(data, quick)` function is one: see `python -m benchmarks --help`."""
