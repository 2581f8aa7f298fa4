"""The moves with which every fast search ends: they keep the best plan's value, and save cost or time away."""

from fleetlns.search.moves import Mode, Move, Purchase
from fleetlns.search.selectors.base import Selector
from fleetlns.search.state import Search


class ClosingSelector(Selector):
    """Polishes. Where the fleet is small, and once for each type in any case, it also tries that type instead."""

    def start(self, search: Search) -> None:
        self.types = search.site.types["servable"].nonzero()[0].tolist()
        serves_all = not len(search.unserved)
        self.untried = sorted(self.types, key=search.site.types["cost"].__getitem__) if serves_all else []

    def propose(self, search: Search) -> Move:
        rng, robots = search.rng, search.robots
        if not self.untried and (not robots or rng.random() >= min(0.6, 12 / len(search.problem.tasks))):
            return Move(Mode.TASKS)
        first = self.untried.pop() if self.untried else self.types[rng.integers(len(self.types))]
        order, costs = rng.permutation(robots), search.robot_costs
        needed = search.site.types["cost"][first] - (search.budget - search.cost)
        sold = order[: max(rng.geometric(0.5), 1 + (costs[order].cumsum() < needed).sum())].tolist()
        tours = search.tours
        freed = [task for robot in sold for task in tours[robot].tasks]
        kinds = [first, *rng.choice(self.types, rng.integers(min(len(sold), 8) + 2)).tolist()]
        purchases = tuple(Purchase(kind, freed[rng.integers(len(freed))] if freed else None) for kind in kinds)
        return Move(Mode.REFIT if rng.random() < 0.3 else Mode.ROBOTS, tuple(sold), purchases)
