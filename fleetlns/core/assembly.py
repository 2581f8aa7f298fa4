"""From tours by index to a plan by name, and back."""

import math
from collections import Counter
from collections.abc import Iterable

from fleetlns.core.outcome import Tour
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.core.reasons import explain_unserved
from fleetlns.core.timetable import timed_robot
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
        robots=tuple(timed_robot(problem, tour) for tour in tours),
        unserved=explain_unserved(problem, served),
        budget=problem.budget if problem.budget < math.inf else None,
    )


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
    return tuple(
        Tour(
            types[robot.type],
            tuple(tasks[task] for task in robot.tasks),
            [tasks[last] for trip in robot.trips[:-1] for last in trip.tasks[-1:] if problem.shift and last in tasks],
        )
        for robot in plan.robots
        if robot.tasks
    )
