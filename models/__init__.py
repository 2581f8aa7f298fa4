"""The graph policy, its checkpoint files and the selectors that run it."""
