"""The paper's experiments, and a test of its claims."""
