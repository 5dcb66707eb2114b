"""Results to the map, the report and the tables."""
