"""Checks a plan against every rule of its problem, in plain Python that shares nothing with the search."""

import math
from collections import Counter

from fleetlns.core.plan import Plan, Robot
from fleetlns.core.problem import Problem
from fleetlns.core.validation import exceeds
from fleetlns.errors import InfeasiblePlan, did_you_mean, listed, shown


def check_plan(problem: Problem, plan: Plan) -> float:
    """Return the plan's value, or raise InfeasiblePlan naming the first broken rule or false claim."""
    type_index = {robot_type.name: index for index, robot_type in enumerate(problem.robot_types)}
    task_index = {task.id: index for index, task in enumerate(problem.tasks)}
    served: dict[str, str] = {}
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
        tour = [task_index[task_id] for task_id in robot.tasks]
        _check_stated_times(robot, *_drive(problem, type_index[robot.type], tour, who), who)

    cost = _check_fleet(problem, Counter(robot.type for robot in plan.robots))
    _check_idle_robots(problem, plan.robots)
    value = math.fsum(task.value for task in problem.tasks if task.id in served)
    for key, claimed, actual in (
        ("served", plan.served, len(served)),
        ("value", plan.value, value),
        ("cost", plan.cost, cost),
    ):
        if not math.isnan(claimed):
            _check_claim("the plan", key, claimed, actual)
    if plan.unserved:
        _check_unserved(
            [task.id for task in plan.unserved], [task.id for task in problem.tasks if task.id not in served]
        )
    return value


def _drive(problem: Problem, type_index: int, tour: list[int], who: str) -> tuple[list[float], float]:
    """Return when each service starts and when the robot is back. An idle robot never leaves."""
    if not tour:
        return [], 0.0
    robot_type = problem.robot_types[type_index]
    depot, end = len(problem.tasks), len(problem.tasks) + 1
    node, clock, start_times = depot, 0.0, []
    for next_node in tour:
        task = problem.tasks[next_node]
        if lacking := task.requires - robot_type.capabilities:
            raise InfeasiblePlan(f"{who} lacks a capability for task {shown(task.id)}: {listed(sorted(lacking))}.")
        clock = max(clock + problem.travel.time(type_index, node, next_node), task.release)
        if not math.isfinite(clock):
            raise InfeasiblePlan(f"{who} cannot reach task {shown(task.id)}.")
        if exceeds(clock, task.deadline):
            raise InfeasiblePlan(
                f"{who} starts task {shown(task.id)} at {shown(clock)}, after its deadline of {shown(task.deadline)}."
            )
        start_times.append(clock)
        node, clock = next_node, clock + task.service
    clock += problem.travel.time(type_index, node, end)
    if not math.isfinite(clock):
        raise InfeasiblePlan(f"{who} cannot reach the end of its tour from task {shown(task.id)}.")
    if exceeds(clock, robot_type.battery):
        raise InfeasiblePlan(f"{who} runs for {shown(clock)}, past its battery of {shown(robot_type.battery)}.")
    return start_times, clock


def _check_stated_times(robot: Robot, start_times: list[float], duration: float, who: str) -> None:
    if robot.start_times:
        if len(robot.start_times) != len(start_times):
            raise InfeasiblePlan(f"{who} has {len(robot.start_times)} start_times for {len(start_times)} tasks.")
        for task_id, claimed, actual in zip(robot.tasks, robot.start_times, start_times, strict=True):
            _check_claim(who, f"that task {shown(task_id)} starts at", claimed, actual)
    if robot.duration:
        _check_claim(who, "duration", robot.duration, duration)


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


def _check_claim(who: str, what: str, claimed: float, actual: float) -> None:
    if not math.isclose(claimed, actual, rel_tol=1e-9, abs_tol=1e-6):
        raise InfeasiblePlan(f"{who} claims {what} {shown(claimed)}, but it is {shown(actual)}.")
