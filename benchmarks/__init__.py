"""Benchmarks of speed and memory, reported as ratios within one run. `make bench` runs all but `reading`."""
