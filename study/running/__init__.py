"""Trials, the workers that run them, and the journal that saves them."""
