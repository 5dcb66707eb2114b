"""A key or a point to a district."""
