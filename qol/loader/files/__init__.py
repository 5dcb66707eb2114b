"""A path to rows of text, or to shapes."""
