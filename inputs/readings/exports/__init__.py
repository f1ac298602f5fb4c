"""Readings as particular tools export them: a file for each format."""
