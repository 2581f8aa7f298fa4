"""The ways to train a policy, and the optimiser that they share."""
