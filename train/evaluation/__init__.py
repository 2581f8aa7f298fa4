"""Comparing methods on the same problems."""

from fleetlns.moved import names_from

__getattr__ = names_from(__name__, "evaluator")
