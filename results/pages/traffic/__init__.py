"""A run's traffic as one self-contained HTML page."""
