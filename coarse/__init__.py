"""Rows that travel coarsely: how their holder codes them, and how another node buys them."""
