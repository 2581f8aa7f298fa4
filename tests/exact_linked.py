"""Optima of tiny problems with chargers and couplings, on straight lines. It shares no code with the product.

Every way to share out and order the tasks is enumerated, and so is every way between two tasks by chargers and the
depot. For each order, a small integer program picks among those ways, and decides all times and charges.
"""

import functools
import itertools
import math
from collections import Counter

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

TOLERANCE = 1e-4  # Of a total cost, as HiGHS rounds.


class Program:
    """A sum is an array: a constant, then a factor for each variable. No variable is negative."""

    SIZE = 500

    def __init__(self):
        self.highs, self.whole, self.rows = [], [], []

    def number(self, value):
        return np.append(value, np.zeros(self.SIZE))

    def variable(self, high=math.inf, whole=False):
        self.highs.append(high)
        self.whole.append(whole)
        return np.eye(1, 1 + self.SIZE, len(self.highs))[0]

    def at_most(self, small, large):
        small, large = (side if isinstance(side, np.ndarray) else self.number(side) for side in (small, large))
        if large[0] < math.inf:
            self.rows.append(large - small)

    def equal(self, first, second):
        self.at_most(first, second)
        self.at_most(second, first)

    def least(self, goal):
        rows, used = np.array(self.rows), slice(1, 1 + len(self.highs))
        result = milp(
            goal[used],
            constraints=LinearConstraint(rows[:, used], -rows[:, 0]),
            integrality=self.whole,
            bounds=Bounds(0, self.highs),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert result.status in (0, 2), result.message
        return goal[0] + result.fun if result.status == 0 else math.inf


class Day:
    """One robot's day, as a part of a program."""

    def __init__(self, program, problem, kind, order):
        self.program, self.problem, self.kind = program, problem, kind
        self.depot = kind.depot or problem.depot
        self.battery = kind.battery * (1 - kind.reserve)
        self.pads = [
            c.position for c in problem.chargers if kind.recharge is not None and kind.name in (c.types or [kind.name])
        ]
        self.clock = program.variable() + program.number(problem.shift.start) if problem.shift else program.number(0)
        self.away, self.used, self.load, self.trips = (program.number(value) for value in (0, 0, 0, 1))
        self.starts, self.finishes, place = {}, {}, self.depot
        for index in order:
            task = problem.tasks[index]
            self.go(place, task.position, may_call=index != order[0])
            self.serve(index, task)
            place = task.to or task.position
        if (end := kind.end or kind.depot or problem.end or self.depot) != "anywhere":
            self.go(place, end, may_call=end != self.depot)
        program.at_most(self.clock, problem.shift.end if problem.shift else math.inf)
        program.at_most(self.trips, kind.max_trips or math.inf)

    def spend(self, time, drain):
        self.clock, self.away, self.used = self.clock + time, self.away + time, self.used + drain * time
        self.program.at_most(self.used, self.battery)

    def serve(self, index, task):
        program, idle = self.program, self.kind.idle_drain
        self.spend(program.variable(), idle)
        self.starts[index] = self.clock
        program.at_most(task.release, self.clock)
        program.at_most(self.clock, task.deadline)
        self.spend(program.number(task.service_by(self.kind.name)), idle)
        if task.to:
            self.spend(program.number(leg(self.problem, self.kind, task.position, task.to)), 1)
            program.at_most(self.clock, task.deliver_by)
            self.spend(program.number(task.unload), idle)
        else:
            self.load = self.load + program.number(task.load)
            program.at_most(self.load, self.kind.capacity)
        self.finishes[index] = self.clock

    def ways(self, origin, goal):
        """Yield a variable for each way by chargers, its legs, and whether it makes a first stop, a second..."""
        for count in range(len(self.pads) + 1):
            for stops in itertools.permutations(self.pads, count):
                legs = [leg(self.problem, self.kind, *pair) for pair in itertools.pairwise([origin, *stops, goal])]
                if max(legs) <= self.battery:
                    skipped = [0] * (len(self.pads) - count)
                    yield self.program.variable(1, whole=True), legs[:-1] + skipped + legs[-1:], [1] * count + skipped

    def go(self, origin, goal, may_call):
        """Take one way to the goal or, where the robot may call at its depot, one way there and one on."""
        program, direct = self.program, list(self.ways(origin, goal))
        calls = may_call and self.problem.shift
        to_depot, onward = (
            list(self.ways(*ends)) if calls else [] for ends in [(origin, self.depot), (self.depot, goal)]
        )
        is_direct, is_called, goes_on = (
            sum((way[0] for way in ways), program.number(0)) for ways in (direct, to_depot, onward)
        )
        program.equal(is_direct + is_called, 1)
        program.equal(is_called, goes_on)
        self.drive(direct + to_depot)
        if to_depot:
            self.stop(is_called, at_depot=True)
            self.drive(onward)

    def drive(self, ways):
        for slot in range(len(self.pads) + 1 if ways else 0):
            self.spend(sum(chosen * legs[slot] for chosen, legs, _ in ways), 1)
            if slot < len(self.pads) and any(stops[slot] for _, _, stops in ways):
                self.stop(sum(chosen * stops[slot] for chosen, _, stops in ways), at_depot=False)

    def stop(self, is_made, at_depot):
        program, kind, shift = self.program, self.kind, self.problem.shift
        stay = program.variable()
        program.at_most(stay, (shift.end - shift.start) * is_made)
        program.at_most(kind.turnaround * (at_depot or kind.recharge == 0) * is_made, stay)
        self.clock = self.clock + stay
        if kind.recharge is not None and kind.battery < math.inf:
            before, self.used = self.used, program.variable()
            program.at_most(before - kind.battery * (stay / kind.recharge if kind.recharge else is_made), self.used)
        if at_depot:
            before, self.load, self.trips = self.load, program.variable(), self.trips + is_made
            program.at_most(before - sum(task.load for task in self.problem.tasks) * is_made, self.load)
        else:
            self.away = self.away + stay


def leg(problem, kind, origin, goal):
    return math.dist(origin, goal) / kind.speed * (1 + problem.margin)


def may_serve(kind, task):
    return task.requires <= kind.capabilities and task.load <= kind.capacity and kind.max_count != 0


def least_time(problem, kind, order):
    """Return the least time away in which one robot serves tasks in this order, couplings aside; inf if it cannot."""
    kind, program = problem.robot_types[kind], Program()
    clock, place = problem.shift.start if problem.shift else 0, kind.depot or problem.depot
    for task in (problem.tasks[index] for index in order):  # Most orders are late even with no stop at all.
        clock, place = max(task.release, clock + leg(problem, kind, place, task.position)), task.position
        if clock > min(task.deadline, task.deliver_by):
            return math.inf
        clock += task.service_by(kind.name)
    return program.least(Day(program, problem, kind, order).away)


def _links(problem, key):
    index = {task.id: number for number, task in enumerate(problem.tasks)}
    return [(number, index[other]) for number, task in enumerate(problem.tasks) for other in getattr(task, key)]


def _running_cost(problem, tours):
    """Return the least running cost of a day on which the tours keep to the couplings; inf if they cannot."""
    program = Program()
    days = [Day(program, problem, problem.robot_types[kind], order) for kind, order in tours]
    starts = {task: time for day in days for task, time in day.starts.items()}
    finishes = {task: time for day in days for task, time in day.finishes.items()}
    for task, other in _links(problem, "after"):
        if task in starts:
            program.at_most(finishes[other], starts[task])
    for task, other in _links(problem, "together"):
        if task in starts:
            program.equal(starts[task], starts[other])
    return program.least(sum(day.kind.running_cost * day.away for day in days))


def _all_tours(problem, left):
    if not left:
        yield ()
        return
    first, *others = left
    yield from _all_tours(problem, others)
    for mates in (some for count in range(len(left)) for some in itertools.combinations(others, count)):
        rests = list(_all_tours(problem, [task for task in others if task not in mates]))
        for number, kind in enumerate(problem.robot_types):
            if all(may_serve(kind, problem.tasks[task]) for task in (first, *mates)):
                for order in itertools.permutations((first, *mates)):
                    yield from (((number, order), *rest) for rest in rests)


def _candidates(problem):
    """Yield the value, the cost but for running, and the tours of each plan that only its times could rule out."""
    after, together = _links(problem, "after"), _links(problem, "together")
    for tours in _all_tours(problem, range(len(problem.tasks))):
        robots, working = {task: tour for tour in tours for task in tour[1]}, Counter(kind for kind, _ in tours)
        fleet = [(kind, max(kind.min_count, working[index])) for index, kind in enumerate(problem.robot_types)]
        price = sum(kind.cost * count for kind, count in fleet)
        if (
            price <= problem.budget + 1e-9
            and all(kind.max_count is None or count <= kind.max_count for kind, count in fleet)
            and all(other in robots for task, other in after if task in robots)
            and all((a in robots) == (b in robots) and robots.get(a, a) != robots.get(b, b) for a, b in together)
        ):
            daily = sum(kind.upkeep * count for kind, count in fleet)
            daily += sum(task.manual_cost or 0 for index, task in enumerate(problem.tasks) if index not in robots)
            yield math.fsum(problem.tasks[task].value for task in robots), price + problem.days * daily, tours


def best_plan(problem):
    """Return the most value, the lowest total cost for that value, and the (robot type, tasks) tours that have both."""
    time_alone, best = functools.cache(functools.partial(least_time, problem)), (-1.0, math.inf, ())
    waiting = {task for task, _ in _links(problem, "after") + _links(problem, "together")}
    for value, fixed, tours in sorted(_candidates(problem), key=lambda plan: (-round(plan[0], 9), plan[1])):
        if value < best[0] - 1e-9 or fixed >= best[1]:
            break
        # A shift lets a robot wait at no cost, so it can leave out any task of a feasible tour.
        parts = [(kind, (task,)) for kind, order in tours for task in order] if problem.shift else []
        if any(time_alone(*tour) == math.inf for tour in (*parts, *tours)):
            continue
        running = sum(problem.robot_types[tour[0]].running_cost * time_alone(*tour) for tour in tours)
        if fixed + problem.days * running < best[1] and any(waiting.intersection(order) for _, order in tours):
            running = _running_cost(problem, tours)
        if fixed + problem.days * running < best[1]:
            best = value, fixed + problem.days * running, tours
    return best
