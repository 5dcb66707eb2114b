"""The result columns of one period, for districts and for groups of them."""
