"""Brings nodes to life: in memory, as local processes, or on separate hosts."""
