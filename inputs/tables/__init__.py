"""A table of any origin: its cells, its header, and where it stands in a file."""
