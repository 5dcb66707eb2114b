"""Factors by district."""
