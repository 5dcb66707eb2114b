"""Scripts that measure accuracy and speed. Run one with `python -m benchmarks.NAME`."""
