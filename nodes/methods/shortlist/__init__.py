"""The default method: leaders offer coarse rows, and the last one chooses."""
