"""Benchmarks of speed and memory, reported as ratios within one run. `make bench` runs them all."""
