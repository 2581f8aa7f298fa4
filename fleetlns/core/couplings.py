"""Which tasks wait for which, by index."""

from dataclasses import dataclass
from graphlib import TopologicalSorter
from weakref import WeakKeyDictionary

from fleetlns.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Couplings:
    """Each tuple is by task."""

    predecessors: tuple[tuple[int, ...], ...]  # Those that it comes `after`.
    successors: tuple[tuple[int, ...], ...]
    partners: tuple[tuple[int, ...], ...]  # Those that it or they name in `together`. They need another robot.
    groups: tuple[tuple[int, ...], ...]  # All that start when it does, itself included; empty without partners.

    def is_coupled(self, task: int) -> bool:
        """Return whether a task waits for another, or another for it."""
        return bool(self.predecessors[task] or self.successors[task] or self.partners[task])

    def leader(self, task: int) -> int:
        """Return the first of the tasks that start when this one does."""
        return self.groups[task][0] if self.groups[task] else task

    def stages(self) -> list[tuple[int, ...]]:
        """Return the coupled tasks in groups that start together, each behind all that it comes after.

        A circle raises `graphlib.CycleError`, which lists the leaders on it.
        """
        order = TopologicalSorter[int]()
        for task in filter(self.is_coupled, range(len(self.groups))):
            order.add(self.leader(task), *map(self.leader, self.predecessors[task]))
        return [self.groups[leader] or (leader,) for leader in order.static_order()]

    def closed(self, tasks: set[int]) -> set[int]:
        """Return the tasks, less each one that needs a task which is not among them."""
        kept = set(tasks)
        missing = [task for task in range(len(self.groups)) if task not in kept]
        while missing:
            task = missing.pop()
            dependents = kept.intersection(self.successors[task] + self.partners[task])
            kept -= dependents
            missing += dependents
        return kept

    def needed_by(self, tasks: set[int]) -> set[int]:
        """Return the tasks, with all those that must be served if they are."""
        needed, fresh = set(tasks), list(tasks)
        while fresh:
            task = fresh.pop()
            others = set(self.predecessors[task] + self.partners[task]) - needed
            needed |= others
            fresh += others
        return needed


_known: WeakKeyDictionary[Problem, Couplings] = WeakKeyDictionary()


def has_couplings(problem: Problem) -> bool:
    """Return whether any task has `after` or `together`."""
    return any(task.after or task.together for task in problem.tasks)


def is_linked(problem: Problem) -> bool:
    """Return whether a problem has chargers on the way, or couplings."""
    return bool(problem.chargers) or has_couplings(problem)


def couplings_of(problem: Problem) -> Couplings:
    """Return a problem's couplings. Its ids must all exist."""
    if problem not in _known:
        _known[problem] = _link(problem)
    return _known[problem]


def _link(problem: Problem) -> Couplings:
    index = {task.id: number for number, task in enumerate(problem.tasks)}
    before, behind, beside = ([set[int]() for _ in problem.tasks] for _ in range(3))
    for number, task in enumerate(problem.tasks):
        for other in map(index.__getitem__, task.after):
            before[number].add(other)
            behind[other].add(number)
        for other in map(index.__getitem__, task.together):
            beside[number].add(other)
            beside[other].add(number)
    groups: list[tuple[int, ...]] = [()] * len(problem.tasks)
    for number in range(len(groups)):
        if beside[number] and not groups[number]:
            members, fresh = {number}, [number]
            while fresh:
                others = beside[fresh.pop()] - members
                members |= others
                fresh += others
            group = tuple(sorted(members))
            for member in group:
                groups[member] = group
    predecessors, successors, partners = (tuple(tuple(sorted(s)) for s in sets) for sets in (before, behind, beside))
    return Couplings(predecessors, successors, partners, tuple(groups))
