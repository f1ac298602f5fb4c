"""Stacks the leaders' selections, computes the bounds and makes the outcome."""
