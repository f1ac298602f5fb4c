"""Choose whole sensors under any criterion and any rules."""
