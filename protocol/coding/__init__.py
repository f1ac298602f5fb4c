"""Numbers and rows as few bytes."""
