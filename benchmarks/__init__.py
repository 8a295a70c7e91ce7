"""Benchmark suites. Each module with a `run(data, quick)` function is one: see `python -m benchmarks --help`.

`data` is the folder that holds public data, or `None`. `generators` makes problems, and `judges` checks schedules.
"""
