"""A plan as figures, as report.html, and in a notebook."""
