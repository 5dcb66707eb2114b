"""Deaths by cause, and the years that each cause takes."""
