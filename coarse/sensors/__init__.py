"""Whole sensors on their way from their holder to a node that chooses or proves."""
