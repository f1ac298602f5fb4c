"""What carries the bytes: ZeroMQ, or memory."""
