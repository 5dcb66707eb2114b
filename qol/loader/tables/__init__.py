"""Rows of text to counts."""
