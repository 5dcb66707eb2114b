"""Where a city's people live shorter lives, by how much, and how sure that is."""
