"""What a report may say, as data with its evidence."""
