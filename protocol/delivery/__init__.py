"""Each message once and in order, over links that may fail."""
