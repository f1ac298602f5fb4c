"""From weights to a choice, and from a choice to a better one."""
