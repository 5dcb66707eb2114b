"""The one model over place, time and sex, and the smoothed figures that are views of it."""
