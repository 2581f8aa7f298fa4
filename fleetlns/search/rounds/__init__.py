"""Rounds: small changes to the tours of a fixed fleet, and annealing over them."""
