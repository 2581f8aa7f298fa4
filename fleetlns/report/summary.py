"""What every report says about a plan: the purchases, each robot's day, and what is left out."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fleetlns.core.plan import Plan, Robot, Unserved
from fleetlns.core.problem import Problem, RobotType, Task
from fleetlns.core.reasons import REASONS
from fleetlns.report.text import counted, number, percent

# Dark enough for a thin line on white. Red is kept for unserved tasks.
COLOURS = (
    *("#2563eb", "#ea7c0c", "#0f9d6b", "#8b46d9", "#0aa2c0", "#d6409f", "#7a8f12", "#8c5a2b", "#1e3a8a", "#c9a100"),
    *("#0b6158", "#f0819b", "#6b8fd6", "#6b1d6e", "#55b84a", "#b78be8", "#52606d", "#d19a66", "#3fbfae", "#4d5a12"),
)


class Stop(NamedTuple):
    """One visit. The robot waits from `arrival` to `start`, and serves until `finish`."""

    task: Task
    arrival: float
    start: float
    finish: float


@dataclass(frozen=True)
class TourSummary:
    """One robot's day. `nodes` runs from the depot to the end, and is empty for an idle robot."""

    label: str
    colour: str
    robot_type: RobotType
    type_index: int
    nodes: tuple[int, ...]
    stops: tuple[Stop, ...]
    duration: float

    @property
    def value(self) -> float:
        return math.fsum(stop.task.value for stop in self.stops)

    @property
    def battery_used(self) -> float | None:
        """The share of the battery that the tour takes, or None when there is no limit."""
        battery = self.robot_type.battery
        return None if math.isinf(battery) else self.duration / battery if battery else 0.0


class Purchase(NamedTuple):
    """One line of the purchase list."""

    robot_type: RobotType
    tours: tuple[TourSummary, ...]

    @property
    def cost(self) -> float:
        return self.robot_type.cost * len(self.tours)

    @property
    def served(self) -> int:
        return sum(len(tour.stops) for tour in self.tours)


@dataclass(frozen=True)
class Summary:
    """A plan joined to its problem."""

    problem: Problem
    plan: Plan
    tours: tuple[TourSummary, ...]

    @property
    def purchases(self) -> list[Purchase]:
        by_type: dict[int, list[TourSummary]] = {}
        for tour in self.tours:
            by_type.setdefault(tour.type_index, []).append(tour)
        return [Purchase(self.problem.robot_types[index], tuple(by_type[index])) for index in sorted(by_type)]

    @property
    def unserved(self) -> dict[str, list[Unserved]]:
        """The unserved tasks under the heading of each reason that occurs, the impossible ones first."""
        groups: dict[str, list[Unserved]] = {heading: [] for heading in REASONS.values()}
        for task in self.plan.unserved:
            groups.setdefault(REASONS.get(task.reason, task.reason), []).append(task)
        return {heading: tasks for heading, tasks in groups.items() if tasks}

    @property
    def weighted(self) -> bool:
        """Whether value is anything other than the number of tasks."""
        return any(task.value != 1 for task in self.problem.tasks)

    @property
    def total_value(self) -> float:
        return math.fsum(task.value for task in self.problem.tasks)

    @property
    def budget(self) -> float:
        return self.problem.budget if self.plan.budget is None else self.plan.budget

    @property
    def headline(self) -> str:
        plan, tasks = self.plan, len(self.problem.tasks)
        share = f" ({percent(plan.served / tasks)})" if tasks else ""
        value = f", worth {number(plan.value)} of {number(self.total_value)}," if self.weighted else ""
        fleet = counted(len(plan.robots), "robot")
        return (
            f"{plan.served:,} of {counted(tasks, 'task')}{share}{value} served by {fleet} costing {number(plan.cost)}"
        )

    @property
    def verdict(self) -> str:
        """What is proven about the plan, or nothing when it states no bound."""
        if self.plan.optimal:
            return f"Optimal: no plan within this budget {'has more value' if self.weighted else 'serves more tasks'}."
        if self.plan.upper_bound is None:
            return ""
        bound = number(self.plan.upper_bound)
        most = f"has a value above {bound}" if self.weighted else f"serves more than {bound} tasks"
        return f"Upper bound: no plan within this budget {most}."

    @property
    def origin(self) -> str:
        """How the plan was made."""
        plan = self.plan
        effort = f"{counted(plan.iterations, 'iteration')} in {plan.search_seconds:.2f} s"
        ending = ", interrupted" if plan.interrupted else ""
        return (
            f"Method {plan.method or 'unknown'}, seed {plan.seed}, {counted(plan.threads, 'thread')}: {effort}{ending}."
        )


def summarise(problem: Problem, plan: Plan) -> Summary:
    """Work out each robot's day. The plan must be feasible for the problem."""
    type_indices = {robot_type.name: index for index, robot_type in enumerate(problem.robot_types)}
    task_indices = {task.id: index for index, task in enumerate(problem.tasks)}
    seen: Counter[str] = Counter()

    def summarise_tour(position: int, robot: Robot) -> TourSummary:
        seen[robot.type] += 1
        type_index, depot = type_indices[robot.type], len(problem.tasks)
        nodes = (depot, *(task_indices[task] for task in robot.tasks), depot + 1) if robot.tasks else ()
        label, colour = f"{robot.type} #{seen[robot.type]}", COLOURS[position % len(COLOURS)]
        robot_type = problem.robot_types[type_index]
        return TourSummary(label, colour, robot_type, type_index, nodes, *_schedule(problem, type_index, nodes))

    return Summary(problem, plan, tuple(summarise_tour(*entry) for entry in enumerate(plan.robots)))


def fleet_in_words(plan: Plan) -> str:
    """Return, for example, "2 rover, 1 drone"."""
    return ", ".join(f"{count} {name}" for name, count in sorted(plan.fleet.items())) or "no robots"


def _schedule(problem: Problem, type_index: int, nodes: tuple[int, ...]) -> tuple[tuple[Stop, ...], float]:
    if not nodes:
        return (), 0.0
    stops, clock = [], 0.0
    for origin, node in pairwise(nodes[:-1]):
        task = problem.tasks[node]
        arrival = clock + problem.travel.time(type_index, origin, node)
        start = max(arrival, task.release)
        clock = start + task.service
        stops.append(Stop(task, arrival, start, clock))
    return tuple(stops), clock + problem.travel.time(type_index, *nodes[-2:])
