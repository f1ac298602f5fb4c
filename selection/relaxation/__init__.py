"""Solve for weights from 0 to 1 in place of a choice."""
