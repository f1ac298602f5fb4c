"""What makes a choice good, one file a criterion."""
