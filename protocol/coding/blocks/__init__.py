"""Blocks of rows, exact or coarse; one file a codec."""
