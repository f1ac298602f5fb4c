"""Distributed sensor selection under a byte budget."""
