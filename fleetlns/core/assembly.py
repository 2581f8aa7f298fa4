"""From tours by index to a plan by name, and back."""

import math
from collections import Counter
from collections.abc import Iterable

from fleetlns.core.outcome import Tour
from fleetlns.core.plan import Plan, Robot
from fleetlns.core.problem import Problem
from fleetlns.core.reasons import explain_unserved
from fleetlns.errors import InfeasiblePlan, did_you_mean, shown


def plan_of(problem: Problem, tours: Iterable[Tour]) -> Plan:
    """Return the plan that drives these tours, with the idle robots that `min_count` demands."""
    tours = sorted(tour for tour in tours if tour.tasks)
    working = Counter(tour.robot_type for tour in tours)
    for index, robot_type in enumerate(problem.robot_types):
        tours += [Tour(index, ())] * (robot_type.min_count - working[index])
    served = {task for tour in tours for task in tour.tasks}
    return Plan(
        served=len(served),
        value=math.fsum(problem.tasks[task].value for task in served),
        cost=math.fsum(problem.robot_types[tour.robot_type].cost for tour in tours),
        robots=tuple(_robot(problem, tour) for tour in tours),
        unserved=explain_unserved(problem, served),
        budget=problem.budget,
    )


def _robot(problem: Problem, tour: Tour) -> Robot:
    depot = len(problem.tasks)
    point, clock, start_times = depot, 0.0, []
    for task in tour.tasks:
        start_times.append(
            float(max(clock + problem.travel.time(tour.robot_type, point, task), problem.tasks[task].release))
        )
        point, clock = task, start_times[-1] + problem.tasks[task].service
    if tour.tasks:
        clock += problem.travel.time(tour.robot_type, point, depot + 1)
    ids = tuple(problem.tasks[task].id for task in tour.tasks)
    return Robot(problem.robot_types[tour.robot_type].name, ids, tuple(start_times), clock)


def tours_of(problem: Problem, plan: Plan) -> tuple[Tour, ...]:
    """Return the tours of a plan's working robots."""
    types = {robot_type.name: index for index, robot_type in enumerate(problem.robot_types)}
    tasks = {task.id: index for index, task in enumerate(problem.tasks)}
    for number, robot in enumerate(plan.robots):
        for name, what, known in [(robot.type, "robot type", types), *((task, "task", tasks) for task in robot.tasks)]:
            if name not in known:
                raise InfeasiblePlan(
                    f"robots[{number}] has an unknown {what}, {shown(name)}. {did_you_mean(name, known)}"
                )
    return tuple(Tour(types[r.type], tuple(tasks[task] for task in r.tasks)) for r in plan.robots if r.tasks)
