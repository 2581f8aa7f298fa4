"""What is valid in a problem file, yet is probably not what its writer meant."""

from fleetlns.core.problem import Problem
from fleetlns.core.validation import Places
from fleetlns.errors import InputError, nearest, shown, warn
from fleetlns.formats.coordinates import USE_LON_LAT, is_among, is_swapped, look_like_degrees

_MOST_MISSPELLINGS = 5


def caution(problem: Problem, places: Places) -> None:
    """Warn of likely slips, and refuse swapped coordinates, which would put a task on another continent."""
    _check_coordinates(problem, places)
    _check_capabilities(problem, places)
    shut = [index for index, task in enumerate(problem.tasks) if task.release > task.deadline]
    if shut:
        task = problem.tasks[shut[0]]
        warn(
            f"{places.tasks[shut[0]]}: release {shown(task.release)} is after deadline {shown(task.deadline)}, so task "
            f"{shown(task.id)} cannot be served." + (f" Nor can {len(shut) - 1} more like it." if shut[1:] else "")
        )


def _check_coordinates(problem: Problem, places: Places) -> None:
    if problem.depot is None:
        return
    if not problem.geographic:
        points = [task.position for task in problem.tasks if task.position]
        if points and look_like_degrees(points) and is_among(problem.depot, points):
            warn(f"{places.problem}: x and y look like degrees, but are taken as plain distances. {USE_LON_LAT}")
        return
    for task, place in zip(problem.tasks, places.tasks, strict=True):
        if task.position and is_swapped(task.position, problem.depot):
            raise InputError(
                f"{place}: task {shown(task.id)} at lon {shown(task.position.x)}, lat {shown(task.position.y)} is far "
                "from the depot, but near it with the two exchanged. Are lat and lon swapped, here or in the depot?"
            )


def _check_capabilities(problem: Problem, places: Places) -> None:
    offered = frozenset().union(*(robot_type.capabilities for robot_type in problem.robot_types))
    unknown: dict[str, str] = {}
    for task, place in zip(problem.tasks, places.tasks, strict=True):
        for name in sorted(task.requires - offered):
            unknown.setdefault(name, place)
    for name, place in list(unknown.items())[:_MOST_MISSPELLINGS]:
        lacking = f"{place}: no robot type has the capability {shown(name)}."
        if offered.issuperset(name.replace("/", " ").replace("+", " ").split()):
            warn(f"{lacking} Separate several with commas.")
        elif match := nearest(name, sorted(offered), likeness=0.8):
            warn(f"{lacking} Did you mean {shown(match)}?")
