"""One cell's text to a number, a date, an age or a sex."""
