"""Withhold small counts, and whatever would let a reader work them out: `plan` decides, and `blanking` applies."""
