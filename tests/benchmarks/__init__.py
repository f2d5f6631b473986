"""Speed and memory as ratios: `make bench`, or `python -m tests.benchmarks [SECTION...]`."""
