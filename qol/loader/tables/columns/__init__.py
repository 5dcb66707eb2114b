"""What each column of a long table is, and what its values mean."""
