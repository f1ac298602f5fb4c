"""Linear algebra on tall matrices: their span, and passes over their rows."""
