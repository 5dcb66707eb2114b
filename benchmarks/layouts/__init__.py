"""A known study, written in random layouts and damaged at random, to see whether qol is ever silently wrong."""
