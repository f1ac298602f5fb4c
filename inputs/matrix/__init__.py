"""A table to a problem: columns, leaders, constraints."""
