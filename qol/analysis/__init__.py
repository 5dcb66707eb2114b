"""A `Study` to its figures."""
