"""Past readings to a model, and new readings to an estimate."""
