"""A finished run: how it comes about, its figures, its folder and its pages."""
