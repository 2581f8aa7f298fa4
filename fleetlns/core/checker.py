"""Checks a plan against every rule of its problem, in plain Python that shares nothing with the search."""

import math
from collections import Counter
from collections.abc import Mapping

from fleetlns.core.clock import moment
from fleetlns.core.day_checker import DayChecker, Span, check_claim, is_later
from fleetlns.core.plan import Plan, Robot
from fleetlns.core.problem import Problem
from fleetlns.core.validation import exceeds
from fleetlns.errors import InfeasiblePlan, did_you_mean, listed, shown


def check_plan(problem: Problem, plan: Plan) -> float:
    """Return the plan's value, or raise InfeasiblePlan naming the first broken rule or false claim."""
    checker = DayChecker(problem)
    type_index, task_index = checker.types, checker.tasks
    spans: dict[int, Span] = {}
    served: dict[str, str] = {}
    daily = []
    for number, robot in enumerate(plan.robots):
        who = f"robots[{number}] ({shown(robot.type)})"
        if robot.type not in type_index:
            raise InfeasiblePlan(f"{who} is of an unknown robot type. {did_you_mean(robot.type, type_index)}")
        for task_id in robot.tasks:
            if task_id not in task_index:
                raise InfeasiblePlan(f"{who} serves task {shown(task_id)}, which is not in the problem.")
            if task_id in served:
                raise InfeasiblePlan(f"task {shown(task_id)} is served twice: by {served[task_id]} and by {who}.")
            served[task_id] = who
        kind = problem.robot_types[type_index[robot.type]]
        daily.append(kind.upkeep + kind.running_cost * checker.check(robot, who, spans))
    check_couplings(checker, spans)

    cost = _check_fleet(problem, Counter(robot.type for robot in plan.robots))
    _check_idle_robots(problem, plan.robots)
    value = math.fsum(task.value for task in problem.tasks if task.id in served)
    daily += [task.manual_cost or 0.0 for task in problem.tasks if task.id not in served]
    for key, claimed, actual in (
        ("served", plan.served, len(served)),
        ("value", plan.value, value),
        ("cost", plan.cost, cost),
        ("total_cost", plan.total_cost, cost + problem.days * math.fsum(daily)),
    ):
        if claimed is not None and not math.isnan(claimed):
            check_claim("the plan", key, claimed, actual)
    if plan.unserved:
        _check_unserved(
            [task.id for task in plan.unserved], [task.id for task in problem.tasks if task.id not in served]
        )
    return value


def check_robot(problem: Problem, robot: Robot, who: str = "robot", task_index: dict[str, int] | None = None) -> float:
    """Return a robot's time away from its depot, or raise InfeasiblePlan. Its type and its tasks must exist.

    Couplings are a matter of the whole plan, and are not checked.
    """
    return DayChecker(problem, task_index).check(robot, who, {})


def check_couplings(checker: DayChecker, spans: Mapping[int, Span]) -> None:
    """Raise InfeasiblePlan unless these served tasks keep every `after` and `together`."""
    if not checker.is_coupled:
        return
    problem = checker.problem
    # A missing task comes first, since no change of times would mend it.
    for task, relation, other in checker.links_of(spans):
        name, other_name = shown(problem.tasks[task].id), shown(problem.tasks[other].id)
        if other not in spans:
            raise InfeasiblePlan(
                f"{spans[task].who} serves task {name}, which is to be done {relation} task {other_name}, "
                "but no robot serves that."
            )
        if relation != "after" and spans[task].who == spans[other].who:
            raise InfeasiblePlan(
                f"{spans[task].who} serves both task {name} and task {other_name}, which need two robots together."
            )
    for task, relation, other in checker.links_of(spans):
        own, theirs = spans[task], spans[other]
        if is_later(theirs.finish if relation == "after" else theirs.start, own.start):
            starts = f"{own.who} starts task {shown(problem.tasks[task].id)} at {moment(problem, own.start)}"
            other_name = shown(problem.tasks[other].id)
            raise InfeasiblePlan(
                f"{starts}, before {theirs.who} has finished task {other_name} at {moment(problem, theirs.finish)}."
                if relation == "after"
                else f"{starts}, not together with task {other_name}, which {theirs.who} starts at "
                f"{moment(problem, theirs.start)}."
            )


def _check_fleet(problem: Problem, fleet: Counter[str]) -> float:
    for robot_type in problem.robot_types:
        count = fleet[robot_type.name]
        bought = f"the fleet has {count} of robot type {shown(robot_type.name)}"
        if count < robot_type.min_count:
            raise InfeasiblePlan(f"{bought}, under its min_count of {robot_type.min_count}.")
        if robot_type.max_count is not None and count > robot_type.max_count:
            raise InfeasiblePlan(f"{bought}, over its max_count of {robot_type.max_count}.")
    cost = math.fsum(robot_type.cost * fleet[robot_type.name] for robot_type in problem.robot_types)
    if exceeds(cost, problem.budget):
        raise InfeasiblePlan(f"the fleet costs {shown(cost)}, over the budget of {shown(problem.budget)}.")
    return cost


def _check_idle_robots(problem: Problem, robots: tuple[Robot, ...]) -> None:
    fleet = Counter(robot.type for robot in robots)
    idle = {robot.type for robot in robots if not robot.tasks}
    for robot_type in problem.robot_types:
        if robot_type.name in idle and fleet[robot_type.name] > robot_type.min_count:
            raise InfeasiblePlan(
                f"the fleet has an idle robot of type {shown(robot_type.name)}, "
                f"which its min_count of {robot_type.min_count} does not call for."
            )


def _check_unserved(claimed: list[str], actual: list[str]) -> None:
    if extra := Counter(claimed) - Counter(actual):
        raise InfeasiblePlan(
            f"the plan's unserved list has tasks that are served, unknown or repeated: {listed(extra)}."
        )
    if missing := Counter(actual) - Counter(claimed):
        raise InfeasiblePlan(f"the plan's unserved list leaves out tasks that no robot serves: {listed(missing)}.")
