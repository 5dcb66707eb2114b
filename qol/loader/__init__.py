"""Files to a `Study`."""
