"""What would follow from other death rates: scenarios, and measures that change an exposure."""
