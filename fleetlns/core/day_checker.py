"""The checker's rules for one robot's day. Like the rest of the checker, they share nothing with the search."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from fleetlns.core.clock import moment
from fleetlns.core.nodes import node_name, nodes_of
from fleetlns.core.plan import Charge, Robot, Trip
from fleetlns.core.problem import Problem, RobotType
from fleetlns.core.validation import exceeds
from fleetlns.errors import InfeasiblePlan, did_you_mean, listed, shown


class Span(NamedTuple):
    """Who serves a task, when it starts, and when it is done, carrying and unloading included."""

    who: str
    start: float
    finish: float


@dataclass
class _State:
    """A robot as it goes through its day. Its `charge` is that at `since`, when it left its depot or a charger."""

    type_index: int
    kind: RobotType
    name: str
    node: int
    clock: float
    charge: float
    since: float = 0.0
    standing: float = 0.0  # Since then.
    carried: float = 0.0
    times: list[tuple[float, float]] = field(default_factory=list)  # The start and the finish of each task so far.


class DayChecker:
    """Drives robots of one problem. Their types and their tasks must exist."""

    def __init__(self, problem: Problem, tasks: dict[str, int] | None = None) -> None:
        self.problem, self.nodes = problem, nodes_of(problem)
        self.types = {kind.name: index for index, kind in enumerate(problem.robot_types)}
        self.tasks = tasks or {task.id: index for index, task in enumerate(problem.tasks)}
        self.chargers = {charger.id: index for index, charger in enumerate(problem.chargers)}
        self._links: dict[int, list[tuple[str, int]]] = {}
        for index, task in enumerate(problem.tasks):
            for other in task.after:
                self._links.setdefault(index, []).append(("after", self.tasks[other]))
            for other in task.together:
                self._links.setdefault(index, []).append(("together with", self.tasks[other]))
                self._links.setdefault(self.tasks[other], []).append(("together with", index))
        self.is_coupled = bool(self._links)

    def links_of(self, tasks: Iterable[int]) -> Iterator[tuple[int, str, int]]:
        """Yield each task with every task that it needs: "after" which, or "together with" which, it is done."""
        return ((task, *link) for task in tasks for link in self._links.get(task, ()))

    def check(self, robot: Robot, who: str, spans: dict[int, Span]) -> float:
        """Return a robot's time away from its depot, or raise InfeasiblePlan. Its coupled tasks go into `spans`."""
        if self.is_coupled and robot.tasks and not robot.start_times:
            raise InfeasiblePlan(
                f"{who} has no start_times. Where tasks wait for each other, give the start of each of its tasks."
            )
        if robot.start_times and len(robot.start_times) != len(robot.tasks):
            raise InfeasiblePlan(f"{who} has {len(robot.start_times)} start_times for {len(robot.tasks)} tasks.")
        times, away = self._drive_day(robot, who) if robot.tasks else ([], 0.0)
        for task_id, claimed, (start, finish) in zip(robot.tasks, robot.start_times, times, strict=False):
            if self.is_coupled:
                spans[self.tasks[task_id]] = Span(who, start, finish)
            else:
                check_claim(who, f"that task {shown(task_id)} starts at", claimed, start)
        if robot.duration:
            check_claim(who, "duration", robot.duration, away)
        return away

    def _drive_day(self, robot: Robot, who: str) -> tuple[list[tuple[float, float]], float]:
        """Drive a robot's trips in turn, charging in between. Return its tasks' times, and its time away."""
        problem, shift, index = self.problem, self.problem.shift, self.types[robot.type]
        kind, trips, depot = problem.robot_types[index], self._trips(robot, who), self.nodes.depots[index]
        state, away = _State(index, kind, who, depot, shift.start if shift else 0.0, kind.battery), 0.0
        for number, trip in enumerate(trips):
            state.name = name = f"{who}, on trip {number + 1}," if len(trips) > 1 else who
            ready = state.clock + (kind.turnaround if number else 0.0)
            if not math.isfinite(trip.departure) or exceeds(ready, trip.departure):
                leaves = moment(problem, trip.departure)
                raise InfeasiblePlan(f"{name} leaves at {leaves}, before it is ready at {moment(problem, ready)}.")
            _charge(state, trip.departure - state.clock, trip.departure)
            self._drive_trip(state, trip, robot.start_times if self.is_coupled else ())
            left = state.node
            self._drive(state, self.nodes.ends[index] if number == len(trips) - 1 else depot)
            if not math.isfinite(state.clock):
                raise InfeasiblePlan(f"{name} cannot reach the end of its tour from {node_name(problem, left)}.")
            _drain(state, f" from charger {shown(trip.charges[-1].charger)}" if trip.charges else "")
            away = away + state.clock - trip.departure
            if trip.arrival is not None:
                check_claim(name, "arrival", trip.arrival, state.clock)
            if trip.charge is not None:
                check_claim(name, "charge", trip.charge, max(0.0, state.charge))
        if shift is not None and exceeds(state.clock, shift.end):
            back, closing = moment(problem, state.clock), moment(problem, shift.end)
            raise InfeasiblePlan(f"{who} finishes at {back}, after the shift ends at {closing}.")
        return state.times, away

    def _trips(self, robot: Robot, who: str) -> tuple[Trip, ...]:
        shift, most = self.problem.shift, self.problem.robot_types[self.types[robot.type]].max_trips
        if shift is None and (len(robot.trips) > 1 or any(trip.departure for trip in robot.trips)):
            raise InfeasiblePlan(f"{who} has trips, but the problem has no shift: a robot makes one trip, from time 0.")
        if shift is not None and not robot.trips:
            raise InfeasiblePlan(f"{who} has no trips. In a shift, give each trip's departure and tasks.")
        trips = robot.trips or (Trip(0.0, robot.tasks),)
        if [task for trip in trips for task in trip.tasks] != list(robot.tasks):
            raise InfeasiblePlan(f"{who} has trips that do not add up to its tasks.")
        if most is not None and len(trips) > most:
            raise InfeasiblePlan(f"{who} makes {len(trips)} trips, over its max_trips of {most}.")
        return trips

    def _drive_trip(self, state: _State, trip: Trip, starts: tuple[float, ...]) -> None:
        """Serve a trip's tasks and make its stops, up to the way back."""
        state.carried, done = 0.0, 0
        for stop in (*trip.charges, None):
            if stop is not None:
                self._check_stop(state, stop, done, len(trip.tasks))
            for task in trip.tasks[done : stop.after if stop else None]:
                self._serve(state, self.tasks[task], starts[len(state.times)] if starts else None)
            if stop is not None:
                self._stop(state, stop)
                done = stop.after

    def _drive(self, state: _State, node: int) -> None:
        state.clock += self.problem.travel.time(state.type_index, state.node, node)
        state.node = node

    def _serve(self, state: _State, index: int, stated: float | None) -> None:
        problem, task, kind, who = self.problem, self.problem.tasks[index], state.kind, state.name
        if lacking := task.requires - kind.capabilities:
            raise InfeasiblePlan(f"{who} lacks a capability for task {shown(task.id)}: {listed(sorted(lacking))}.")
        state.carried += 0.0 if task.to else task.load
        if exceeds(load := task.load if task.to else state.carried, kind.capacity):
            raise InfeasiblePlan(
                f"{who} carries {shown(load)} with task {shown(task.id)}, over its capacity of {shown(kind.capacity)}."
            )
        self._drive(state, index)
        start = max(state.clock, task.release)
        if not math.isfinite(start):
            raise InfeasiblePlan(f"{who} cannot reach task {shown(task.id)}.")
        if stated is not None:
            if not math.isfinite(stated) or is_later(start, stated):
                raise InfeasiblePlan(
                    f"{who} is to start task {shown(task.id)} at {moment(problem, stated)}, "
                    f"but can start it from {moment(problem, start)}."
                )
            start = max(start, stated)
        if exceeds(start, task.deadline):
            at, due = moment(problem, start), moment(problem, task.deadline)
            raise InfeasiblePlan(f"{who} starts task {shown(task.id)} at {at}, after its deadline of {due}.")
        reached, state.clock = state.clock, start + task.service_by(kind.name)
        state.standing += state.clock - reached
        if task.to:
            self._drive(state, self.nodes.exits[index])
            if not math.isfinite(state.clock):
                raise InfeasiblePlan(f'{who} cannot reach the "to" of task {shown(task.id)}.')
            if exceeds(state.clock, task.deliver_by):
                at, due = moment(problem, state.clock), moment(problem, task.deliver_by)
                raise InfeasiblePlan(f"{who} delivers task {shown(task.id)} at {at}, after its deliver_by of {due}.")
            state.clock, state.standing = state.clock + task.unload, state.standing + task.unload
        state.times.append((start, state.clock))

    def _check_stop(self, state: _State, stop: Charge, done: int, tasks: int) -> None:
        stops = f"{state.name} stops at charger {shown(stop.charger)}"
        if stop.charger not in self.chargers:
            hint = did_you_mean(stop.charger, self.chargers) if self.chargers else "It has no chargers."
            raise InfeasiblePlan(f"{stops}, which is not in the problem. {hint}")
        if state.kind.recharge is None:
            raise InfeasiblePlan(f"{stops}, but its type has no recharge.")
        types = self.problem.chargers[self.chargers[stop.charger]].types
        if types is not None and state.kind.name not in types:
            raise InfeasiblePlan(f"{stops}, which is only for {listed(sorted(types)) if types else 'other types'}.")
        if not math.isfinite(stop.time) or is_later(0.0, stop.time):
            raise InfeasiblePlan(f"{stops} for {shown(stop.time)}. Give a time of 0 or more.")
        if isinstance(stop.after, bool) or not isinstance(stop.after, Integral) or not 0 <= stop.after <= tasks:
            raise InfeasiblePlan(
                f"{stops} after {shown(stop.after)} tasks. Give a whole number from 0 to {tasks}, the trip's tasks."
            )
        if stop.after < done:
            raise InfeasiblePlan(
                f"{stops} after {stop.after} of its tasks, but the stop before comes after {done}. "
                "List a trip's charges in the order of the visits."
            )

    def _stop(self, state: _State, stop: Charge) -> None:
        charger, left = f"charger {shown(stop.charger)}", state.node
        self._drive(state, self.nodes.chargers[self.chargers[stop.charger]])
        if not math.isfinite(state.clock):
            raise InfeasiblePlan(f"{state.name} cannot reach {charger} from {node_name(self.problem, left)}.")
        _drain(state, f" to reach {charger}")
        swap = state.kind.turnaround if state.kind.recharge == 0 else 0.0
        if is_later(state.clock + swap, state.clock + stop.time):
            raise InfeasiblePlan(
                f"{state.name} stops at {charger} for {shown(stop.time)}, "
                f"but a swap takes its turnaround of {shown(swap)}."
            )
        _charge(state, stop.time, state.clock + stop.time)


def _drain(state: _State, where: str) -> None:
    """Take from the battery what the robot has used since it last charged."""
    kind, charge = state.kind, state.charge
    reserve = kind.battery * kind.reserve if kind.battery < math.inf else 0.0
    extra = (kind.idle_drain - 1) * state.standing
    used = state.clock - state.since + extra
    if exceeds(state.clock + extra, state.since + charge - reserve):
        left = "its battery" if charge == kind.battery else "the charge left in its battery"
        kept = f", less a reserve of {shown(reserve)}" if reserve else ""
        raise InfeasiblePlan(f"{state.name} runs for {shown(used)}{where}, past {left} of {shown(charge)}{kept}.")
    state.charge -= used


def _charge(state: _State, stay: float, leaves: float) -> None:
    kind = state.kind
    if kind.recharge is not None and state.charge < kind.battery:
        gained = kind.battery if stay >= kind.recharge or not kind.recharge else kind.battery * stay / kind.recharge
        state.charge = min(kind.battery, max(0.0, state.charge) + gained)
    state.clock, state.since, state.standing = leaves, leaves, 0.0


def is_later(time: float, stated: float) -> bool:
    """Return whether a time is past one that a plan states, which its writer may have rounded to six decimals."""
    return time > stated + max(1e-6, 64 * math.ulp(stated))


def check_claim(who: str, what: str, claimed: float, actual: float) -> None:
    """Raise InfeasiblePlan unless a stated number is the true one, but for rounding."""
    if not math.isclose(claimed, actual, rel_tol=1e-9, abs_tol=1e-6):
        raise InfeasiblePlan(f"{who} claims {what} {shown(claimed)}, but it is {shown(actual)}.")
