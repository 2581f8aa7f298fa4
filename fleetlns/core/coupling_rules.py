"""The rules that a problem's `after` and `together` must meet."""

from collections.abc import Sequence
from graphlib import CycleError
from itertools import pairwise

from fleetlns import limits
from fleetlns.core.couplings import Couplings, couplings_of, has_couplings
from fleetlns.core.problem import Problem, Task
from fleetlns.errors import InputError, did_you_mean, shown

_KEYS = ("after", "together")
_MOST_STEPS = 12  # Of a circle, in a message.


def require_few_links(tasks: Sequence[Task], source: str) -> None:
    """Refuse too many links before looking at any. The tasks need not be valid yet."""
    lists = (getattr(task, key, None) for task in tasks for key in _KEYS)
    links = sum(len(ids) for ids in lists if ids is not None and isinstance(ids, (tuple, frozenset)))
    limits.require_within(
        links, limits.LINKS, "ids in after and together", source, "Leave out links that others imply."
    )


def validate_couplings(problem: Problem, places: Sequence[str]) -> None:
    """Raise InputError at an unknown id, at too many partners, or at tasks that wait for each other in a circle."""
    if not has_couplings(problem):
        return
    ids = dict.fromkeys(task.id for task in problem.tasks)
    places = [f"{place} ({shown(task.id)})" for task, place in zip(problem.tasks, places, strict=True)]
    for task, place in zip(problem.tasks, places, strict=True):
        for key in _KEYS:
            for name in getattr(task, key):
                if name == task.id:
                    raise InputError(f"{place}: {key} names the task itself. List only other tasks.")
                if name not in ids:
                    hint = did_you_mean(name, (other for other in ids if other != task.id))
                    raise InputError(f"{place}: {key} names an unknown task, {shown(name)}. {hint}")
    couplings, between = couplings_of(problem), "Put tasks in between, each of which stands for some of them."
    for linked, what, fix in (
        (couplings.predecessors, "tasks that it comes after", between),
        (couplings.successors, "tasks that come after it", between),
        (couplings.groups, "tasks that start together", "Split the group."),
    ):
        for others, place in zip(linked, places, strict=True):
            limits.require_within(len(others), limits.PARTNERS, what, place, fix)
    try:
        couplings.stages()
    except CycleError as error:
        raise _circle(problem, couplings, error.args[1][::-1], places) from None


def _circle(problem: Problem, couplings: Couplings, leaders: list[int], places: Sequence[str]) -> InputError:
    """Each leader's group comes after that of the next, and the last leader is the first."""
    links = [
        next(
            (task, earlier)
            for task in couplings.groups[leader] or (leader,)
            for earlier in couplings.predecessors[task]
            if couplings.leader(earlier) == other
        )
        for leader, other in pairwise(leaders)
    ]
    steps = []
    for (_, earlier), (onward, _) in pairwise([*links, links[0]]):
        steps.append(f"comes after {shown(problem.tasks[earlier].id)}")
        if onward != earlier:
            steps.append(f"starts together with {shown(problem.tasks[onward].id)}")
    if len(steps) > _MOST_STEPS:
        steps[_MOST_STEPS - 2 : -1] = [f"leads by {len(steps) - _MOST_STEPS + 1:,} more links to a task"]
    first = links[0][0]
    return InputError(
        f"{places[first]}: tasks wait for each other in a circle, so none can start. "
        f"{shown(problem.tasks[first].id)} {', which '.join(steps)}. Remove one of these links."
    )
