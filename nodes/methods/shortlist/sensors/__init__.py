"""The same method in a run about whole sensors."""
