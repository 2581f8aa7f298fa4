"""From tours by index to a plan by name, and back."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.fleet_timetable import timed_robots
from fleetlns.core.objective import costs_of
from fleetlns.core.outcome import AT_DEPOT, START, Tour
from fleetlns.core.plan import Charge, Plan, Robot, Trip
from fleetlns.core.problem import Problem
from fleetlns.core.reasons import explain_unserved
from fleetlns.core.schedule import Outing, drive_day, sorties_of
from fleetlns.core.timetable import robot_on
from fleetlns.errors import InfeasiblePlan, did_you_mean, shown


def plan_of(problem: Problem, tours: Iterable[Tour]) -> Plan:
    """Return the plan that drives these tours, with the idle robots that `min_count` demands."""
    tours = sorted(tour for tour in tours if tour.tasks)
    working = Counter(tour.robot_type for tour in tours)
    for index, robot_type in enumerate(problem.robot_types):
        tours += [Tour(index, ())] * (robot_type.min_count - working[index])
    served = {task for tour in tours for task in tour.tasks}
    robots = timed_robots(problem, tours)
    costs = costs_of(problem, robots)
    return Plan(
        served=len(served),
        value=math.fsum(problem.tasks[task].value for task in served),
        cost=costs.purchase,
        total_cost=costs.total,
        robots=robots,
        unserved=explain_unserved(problem, served),
        budget=problem.budget if problem.budget < math.inf else None,
    )


def tours_of(problem: Problem, plan: Plan) -> tuple[Tour, ...]:
    """Return the tours of a plan's working robots. Each coupled task is held to the start that the plan states."""
    types, tasks, chargers = _indices(problem)
    for number, robot in enumerate(plan.robots):
        names = [(robot.type, "robot type", types), *((task, "task", tasks) for task in robot.tasks)]
        names += [(stop.charger, "charger", chargers) for trip in robot.trips for stop in trip.charges]
        for name, what, known in names:
            if name not in known:
                raise InfeasiblePlan(
                    f"robots[{number}] has an unknown {what}, {shown(name)}. {did_you_mean(name, known)}"
                )
    couplings, tours = couplings_of(problem) if has_couplings(problem) else None, []
    for robot in filter(lambda robot: robot.tasks, plan.robots):
        order, trips = tuple(tasks[task] for task in robot.tasks), robot.trips if problem.shift else ()
        breaks = [tasks[last] for trip in trips[:-1] for last in trip.tasks[-1:] if last in tasks]
        starts = zip(order, robot.start_times, strict=False) if couplings else ()
        windows = {task: (at, at) for task, at in starts if couplings and couplings.is_coupled(task)}
        tours.append(Tour(types[robot.type], order, breaks, _charges(trips, tasks, chargers), windows))
    return tuple(tours)


def _charges(
    trips: tuple[Trip, ...], tasks: Mapping[str, int], chargers: Mapping[str, int]
) -> dict[int, tuple[int, ...]]:
    """Return the trips' stops as `Tour.charges`. A trip from the depot back to it without a task is of no use."""
    if not any(trip.charges for trip in trips):
        return {}
    visits, last = defaultdict[int, list[int]](list), START
    for number, trip in enumerate(trips, 1):
        done = [last, *(tasks[task] for task in trip.tasks if task in tasks)]
        if len(done) == 1 and number < len(trips):
            continue
        if last != START:
            visits[last].append(AT_DEPOT)
        for stop in trip.charges:
            visits[done[min(max(stop.after, 0), len(done) - 1)]].append(chargers[stop.charger])
        last = done[-1]
    return {task: tuple(places) for task, places in visits.items() if places != [AT_DEPOT]}


def driven(problem: Problem, robots: Iterable[Robot]) -> Iterator[tuple[int, list[Outing]]]:
    """Yield each robot's type and its day.

    That follows from what a plan must state: its departures, its charges and, with couplings, its start times.
    """
    (types, tasks, chargers), is_coupled = _indices(problem), has_couplings(problem)
    for robot in robots:
        kind, trips = types[robot.type], (robot.trips or (Trip(0.0, robot.tasks),)) if robot.tasks else ()
        routes = [
            ([tasks[task] for task in trip.tasks], [(chargers[stop.charger], stop.after) for stop in trip.charges])
            for trip in trips
        ]
        stated = zip(robot.tasks, robot.start_times, strict=False) if is_coupled else ()
        starts = {tasks[task]: start for task, start in stated}
        yield kind, drive_day(problem, kind, sorties_of(problem, kind, routes), _stated_departures(trips), starts)


def _stated_departures(trips: Iterable[Trip]) -> Callable[[int, float, float], float]:
    origins: list[Trip | Charge] = []
    for trip in trips:
        origins += [trip, *trip.charges]

    def departure_of(sortie: int, arrival: float, _: float) -> float:
        origin = origins[sortie]
        return origin.departure if isinstance(origin, Trip) else arrival + origin.time

    return departure_of


def _indices(problem: Problem) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
    return (
        {robot_type.name: index for index, robot_type in enumerate(problem.robot_types)},
        {task.id: index for index, task in enumerate(problem.tasks)},
        {charger.id: index for index, charger in enumerate(problem.chargers)},
    )


def restated(problem: Problem, plan: Plan) -> Plan:
    """Return a plan with its departures as they are, and the times and totals that those give in this problem."""
    robots = tuple(robot_on(problem, *day) for day in driven(problem, plan.robots))
    served, costs = {task for robot in robots for task in robot.tasks}, costs_of(problem, robots)
    value = math.fsum(task.value for task in problem.tasks if task.id in served)
    return replace(plan, robots=robots, value=value, cost=costs.purchase, total_cost=costs.total)
