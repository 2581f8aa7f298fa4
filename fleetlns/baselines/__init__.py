"""The paper's baselines and its exact model."""
