"""From tables and arrays to a checked problem: columns, leaders, constraints."""
