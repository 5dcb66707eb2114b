"""Mortality mathematics: arrays in, arrays out, every district at once."""
