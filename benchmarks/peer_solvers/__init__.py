"""The benchmark sets, and the other solvers that benchmarks/peers.py runs on them."""
