"""The search: state, kernels, moves, selectors and stopping rules."""
