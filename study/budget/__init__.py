"""Quality against bytes."""
