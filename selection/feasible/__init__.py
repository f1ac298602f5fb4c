"""What may be chosen, one file a form."""
