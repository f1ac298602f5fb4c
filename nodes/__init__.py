"""The leader, and the methods it can follow."""
