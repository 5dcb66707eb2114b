"""Sheets, blocks and wide or nested tables, made into one long table."""
