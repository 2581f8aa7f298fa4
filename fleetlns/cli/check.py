"""`fleetlns check`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import fleetlns
from fleetlns.cli import options
from fleetlns.cli.console import note
from fleetlns.cli.inputs import read_problem
from fleetlns.cli.outputs import Destinations
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.errors import InfeasiblePlan, shown
from fleetlns.report.text import number

_INFEASIBLE = 1


def check(
    problem_file: options.ProblemFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, from any solver.", readable=False)],
    budget: options.Budget = None,
    tasks: options.Tasks = None,
    robot_types: options.RobotTypes = None,
    robots: options.Robots = None,
    report: options.Reports = None,
) -> None:
    """Check a plan against every rule of its problem.

    The exit status is 0 for a feasible plan, 1 for one that breaks a rule, and 2 for a file that cannot be read.
    """
    destinations = Destinations(reports=report)
    problem = read_problem(
        problem_file, destinations, str(plan_file), budget=budget, tasks=tasks, robot_types=robot_types, robots=robots
    )
    plan = fleetlns.load_plan(plan_file)
    try:
        value = fleetlns.check(problem, plan)
    except InfeasiblePlan as error:
        note(f"infeasible: {error}")
        if plan.budget is not None and plan.budget > problem.budget:
            note(f"The plan was made for another budget. To check it for that, add --budget {shown(plan.budget)}.")
        raise typer.Exit(_INFEASIBLE) from None
    print(f"feasible, value {number(value)}")
    if report:
        destinations.write(problem, _restated(problem, plan, value))


def _restated(problem: Problem, plan: Plan, value: float) -> Plan:
    """A file may leave out its totals, or hold reasons and a bound that are not true of this problem."""
    from fleetlns.core.bound import upper_bound
    from fleetlns.core.reasons import unserved_by

    costs = {robot_type.name: robot_type.cost for robot_type in problem.robot_types}
    bound = upper_bound(problem).value
    return replace(
        plan,
        value=value,
        cost=sum(costs[robot.type] for robot in plan.robots),
        budget=problem.budget,
        unserved=unserved_by(problem, plan),
        upper_bound=bound,
        optimal=value >= bound,
    )
