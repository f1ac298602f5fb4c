"""Users' files and arrays, to checked data."""
