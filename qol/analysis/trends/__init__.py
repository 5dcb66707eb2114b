"""A study over the years: its periods' figures, change, and shock years."""
