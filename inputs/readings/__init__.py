"""A table to readings over time."""
