"""The policy as Numba kernels: what a search runs. A test holds it equal to the torch network."""
