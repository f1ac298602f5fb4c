"""Bytes to a table, one file a format."""
