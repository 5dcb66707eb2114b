"""A study's counts made ready for estimating: pooled, and with withheld cells put back."""
