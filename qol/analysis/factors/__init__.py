"""How factors such as income go with life expectancy."""
