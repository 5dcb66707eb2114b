"""Rows that repeat others: totals beside their parts, and copies. Each death or person is left in one cell."""
