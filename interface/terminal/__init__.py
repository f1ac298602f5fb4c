"""What is printed for people to read."""
