"""The numbering of a problem's positions, which its travel matrices follow."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from fleetlns.core.problem import ANYWHERE, End, Position, Problem
from fleetlns.errors import shown


@dataclass(frozen=True, eq=False)
class Nodes:
    """Node i is task i, node n the depot and node n + 1 the end. Then come all other places.

    Those are types' own depots and ends, each `to`, and the chargers. The node `anywhere` stands for an open end:
    every way to it and from it has length 0. Its position is the depot's.
    """

    positions: tuple[Position | None, ...]
    exits: tuple[int, ...]  # By task: where its robot goes on from, which is the task itself unless it has a `to`.
    depots: tuple[int, ...]  # By robot type.
    ends: tuple[int, ...]  # By robot type.
    anywhere: int | None
    chargers: tuple[int, ...] = ()  # They are the last nodes, and each has its own.


_known: WeakKeyDictionary[Problem, Nodes] = WeakKeyDictionary()


def nodes_of(problem: Problem) -> Nodes:
    """Return a problem's nodes."""
    if problem not in _known:
        _known[problem] = _number(problem)
    return _known[problem]


def node_name(problem: Problem, node: int) -> str:
    """Return what a message calls a node."""
    nodes, count = nodes_of(problem), len(problem.tasks)
    if node < count:
        return f"task {shown(problem.tasks[node].id)}"
    if node < count + 2:
        return "the depot" if node == count else "the end"
    if node in nodes.chargers:
        return f"charger {shown(problem.chargers[nodes.chargers.index(node)].id)}"
    for what, of_type in (("depot", nodes.depots), ("end", nodes.ends)):
        if node in of_type:
            return f"the {what} of {shown(problem.robot_types[of_type.index(node)].name)}"
    return f'the "to" of task {shown(problem.tasks[nodes.exits.index(node)].id)}'


def _number(problem: Problem) -> Nodes:
    count = len(problem.tasks)
    depot = problem.depot or next((kind.depot for kind in problem.robot_types if kind.depot), None)
    places: list[End | None] = [*(task.position for task in problem.tasks), depot, problem.end or depot]
    numbers = {places[count + 1]: count + 1, depot: count}

    def node(place: End) -> int:
        if place not in numbers:
            numbers[place] = len(places)
            places.append(place)
        return numbers[place]

    depots = tuple(node(kind.depot) if kind.depot else count for kind in problem.robot_types)
    ends = tuple(node(end) if (end := kind.end or kind.depot) else count + 1 for kind in problem.robot_types)
    exits = tuple(node(task.to) if task.to else index for index, task in enumerate(problem.tasks))
    chargers = tuple(range(len(places), len(places) + len(problem.chargers)))
    places += [charger.position for charger in problem.chargers]
    positions = tuple(depot if isinstance(place, str) else place for place in places)
    return Nodes(positions, exits, depots, ends, numbers.get(ANYWHERE), chargers)
