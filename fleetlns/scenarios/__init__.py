"""Problem generators and the paper's experiments."""
