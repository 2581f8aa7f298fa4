"""Stepping a search by hand, as the driver would."""

from fleetlns.search import TunedSelector


def make_moves(search, count):
    selector = TunedSelector()
    selector.start(search)
    for _ in range(count):
        search.step(selector.propose(search))
