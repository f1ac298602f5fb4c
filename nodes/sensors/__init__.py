"""A leader in a run about whole sensors. A plain run never loads this, and so starts sooner."""
