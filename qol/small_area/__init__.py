"""The small-area model: smoothed death rates and shares of causes, and what is drawn from them."""
