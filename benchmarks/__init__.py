"""Speed and scale, each case beside its baseline in the same run. Run `python -m benchmarks`."""
