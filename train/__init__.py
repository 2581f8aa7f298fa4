"""Training and evaluation of the graph policy."""
