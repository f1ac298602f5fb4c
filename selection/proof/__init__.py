"""What can be proven from rows that are known only roughly."""
