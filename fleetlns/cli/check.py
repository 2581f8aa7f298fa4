"""`fleetlns check`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import fleetlns
from fleetlns.cli import options
from fleetlns.cli.console import note
from fleetlns.cli.inputs import chosen_budget, read_problem
from fleetlns.cli.outputs import Destinations
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.errors import InfeasiblePlan, shown
from fleetlns.report.text import counted, number

_INFEASIBLE = 1


def check(
    problem_file: options.ProblemFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, from any solver.", readable=False)],
    budget: options.Budget = None,
    tasks: options.Tasks = None,
    robot_types: options.RobotTypes = None,
    charger_table: options.ChargerTable = None,
    robots: options.Robots = None,
    report: options.Reports = None,
    no_budget: options.NoBudget = False,
    encoding: options.Encoding = None,
) -> None:
    """Check a plan against every rule of its problem.

    The exit status is 0 for a feasible plan, 1 for one that breaks a rule, and 2 for a file that cannot be read.
    """
    destinations = Destinations(reports=report)
    problem = read_problem(
        problem_file,
        destinations,
        str(plan_file),
        budget=chosen_budget(budget, no_budget),
        tasks=tasks,
        robot_types=robot_types,
        chargers=charger_table,
        robots=robots,
        encoding=encoding,
    )
    plan = fleetlns.load_plan(plan_file)
    try:
        value = fleetlns.check(problem, plan)
    except InfeasiblePlan as error:
        note(f"infeasible: {error}")
        if plan.budget is not None and plan.budget > problem.budget:
            note(f"The plan was made for another budget. To check it for that, add --budget {shown(plan.budget)}.")
        elif plan.budget is None and _cost(problem, plan) > problem.budget:
            note("The plan states no budget. To check it without one, add --no-budget.")
        raise typer.Exit(_INFEASIBLE) from None
    from fleetlns.core.assembly import restated
    from fleetlns.core.objective import has_daily_costs, total_cost

    plan = restated(problem, plan)
    print(f"feasible, value {number(value)}" + f", total cost {number(total_cost(plan))}" * has_daily_costs(problem))
    if problem.budget == math.inf:
        served = f"{plan.served:,} of {counted(len(problem.tasks), 'task')}"
        note(f"There is no budget. The fleet costs {number(_cost(problem, plan))}, and serves {served}.")
    if report:
        destinations.write(problem, _restated(problem, plan, value))


def _cost(problem: Problem, plan: Plan) -> float:
    costs = {robot_type.name: robot_type.cost for robot_type in problem.robot_types}
    return math.fsum(costs.get(robot.type, 0.0) for robot in plan.robots)


def _restated(problem: Problem, plan: Plan, value: float) -> Plan:
    """A file may leave out its totals, or hold reasons, a bound and proofs that are not true of this problem."""
    from fleetlns.core.bound import upper_bound
    from fleetlns.core.reasons import unserved_by

    bound = upper_bound(problem).value
    return replace(
        plan,
        budget=problem.budget if problem.budget < math.inf else None,
        unserved=unserved_by(problem, plan),
        upper_bound=bound,
        optimal=value >= bound,
        cheapest=False,
    )
