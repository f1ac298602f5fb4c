"""Find the few rows that matter among many, whoever holds them."""
