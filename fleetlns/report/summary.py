"""What every report says about a plan: the purchases, each robot's day, and what is left out."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from fleetlns.core.assembly import driven
from fleetlns.core.clock import DAY, time_of_day
from fleetlns.core.couplings import has_couplings
from fleetlns.core.objective import Costs, costs_of, has_daily_costs
from fleetlns.core.plan import Plan, Unserved
from fleetlns.core.problem import Problem, RobotType
from fleetlns.core.reasons import NOT_CHOSEN, REASONS
from fleetlns.core.validation import exceeds
from fleetlns.errors import listed
from fleetlns.report.bottlenecks import held_back_by
from fleetlns.report.chargers import ChargerUse, charger_notes, charger_uses, chargers_section, stops_section
from fleetlns.report.links import Link, links_of, slacks
from fleetlns.report.money import money_section
from fleetlns.report.robot_day import Stop as Stop
from fleetlns.report.robot_day import TourSummary as TourSummary
from fleetlns.report.robot_day import summarise_day
from fleetlns.report.sections import Section, worth_showing
from fleetlns.report.slack import safety_section, slack_section
from fleetlns.report.text import amount, counted, hours_and_minutes, moment, number, percent

# Dark enough for a thin line on white. Red is kept for unserved tasks.
COLOURS = (
    *("#2563eb", "#ea7c0c", "#0f9d6b", "#8b46d9", "#0aa2c0", "#d6409f", "#7a8f12", "#8c5a2b", "#1e3a8a", "#c9a100"),
    *("#0b6158", "#f0819b", "#6b8fd6", "#6b1d6e", "#55b84a", "#b78be8", "#52606d", "#d19a66", "#3fbfae", "#4d5a12"),
)


class Purchase(NamedTuple):
    """One line of the purchase list."""

    robot_type: RobotType
    tours: tuple[TourSummary, ...]
    held_back_by: str = ""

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
        return [
            Purchase(self.problem.robot_types[index], tuple(tours), held_back_by(self.problem, tours, self.links))
            for index, tours in sorted(by_type.items())
        ]

    @property
    def unserved(self) -> dict[str, list[Unserved]]:
        """The unserved tasks under the heading of each reason that occurs, the impossible ones first."""
        headings = REASONS if self.has_budget else REASONS | {NOT_CHOSEN: "possible, but not chosen"}
        groups: dict[str, list[Unserved]] = {heading: [] for heading in headings.values()}
        manual = {task.id for task in self.problem.tasks if task.manual_cost is not None}
        for task in self.plan.unserved:
            is_left = task.id in manual and task.reason == NOT_CHOSEN
            groups.setdefault("left to people" if is_left else headings.get(task.reason, task.reason), []).append(task)
        return {heading: tasks for heading, tasks in groups.items() if tasks}

    @property
    def weighted(self) -> bool:
        """Whether value is anything other than the number of tasks."""
        return any(task.value != 1 for task in self.problem.tasks) and not self.is_all_manual

    @property
    def is_all_manual(self) -> bool:
        return all(task.manual_cost is not None for task in self.problem.tasks) and bool(self.problem.tasks)

    @cached_property
    def has_daily_costs(self) -> bool:
        return has_daily_costs(self.problem)

    @cached_property
    def costs(self) -> Costs:
        pairs = zip(self.plan.robots, self.tours, strict=True)
        return costs_of(self.problem, (replace(robot, duration=tour.duration) for robot, tour in pairs))

    @cached_property
    def money_and_risk(self) -> list[Section]:
        """Where the money goes, what safety costs, and how tight the plan is."""
        day = [(self.problem, self.plan, 1.0)]
        safety = safety_section(self.plan.safety, self.plan.value, self.costs.total)
        return worth_showing(money_section(self.costs, day), safety, slack_section(day, [self.tours], self.how_long))

    @cached_property
    def charger_uses(self) -> list[ChargerUse]:
        """By charger."""
        return charger_uses(self.problem, self.tours)

    def charger_notes(self, most: int | None = None) -> list[str]:
        """The chargers that no robot uses, and those that several use at once."""
        return charger_notes(self.charger_uses, self.when, most)

    def charging_sections(self, most: int | None = None) -> list[Section]:
        """How much each charger is used, and each stop at one. No list is longer than `most`."""
        return worth_showing(
            chargers_section(self.problem, self.charger_uses, self.when, self.how_long, most),
            stops_section(self.tours, partial(self.when, aligned=True), self.how_long, most),
        )

    @cached_property
    def links(self) -> list[Link]:
        return links_of(self.problem, self.tours)

    @cached_property
    def slacks(self) -> dict[int, float]:
        """By the index of each task served."""
        return slacks(self.tours, self.links)

    @cached_property
    def splits_time(self) -> bool:
        """Whether time away may hold charging or waiting for partners, and so says little about the work done."""
        return bool(self.problem.chargers) or has_couplings(self.problem)

    @property
    def total_value(self) -> float:
        return math.fsum(task.value for task in self.problem.tasks)

    @property
    def budget(self) -> float:
        """The budget that the plan was made for, or inf."""
        if self.plan.budget is not None:
            return self.plan.budget
        return math.inf if exceeds(self.plan.cost, self.problem.budget) else self.problem.budget

    @property
    def has_budget(self) -> bool:
        return self.budget < math.inf

    @property
    def has_transport(self) -> bool:
        return any(task.to for task in self.problem.tasks)

    @property
    def assumptions(self) -> list[str]:
        """What a reader must know of how the problem was understood."""
        return [*self.problem.assumptions, *one_load_at_a_time(self.problem)]

    @property
    def by_the_clock(self) -> bool:
        return self.problem.shift is not None and self.problem.shift.clock

    def when(self, time: float, aligned: bool = False) -> str:
        """Return a moment, as a time of day if the shift is in those. `aligned` always shows the seconds."""
        if not self.by_the_clock or math.isinf(time):
            return moment(time)
        assert self.problem.shift is not None
        is_within_a_day = time <= self.problem.shift.start + DAY
        text = f"{time_of_day(time)}:00"[:8] if aligned else time_of_day(time)
        return text + ("" if is_within_a_day else f" +{round(time) // DAY}d")

    def how_long(self, time: float) -> str:
        """Return a length of time, as h:mm:ss if the shift is in times of day."""
        return hours_and_minutes(time) if self.by_the_clock and time < math.inf else moment(time)

    @property
    def question(self) -> str:
        """What the plan was asked for."""
        shift = self.problem.shift
        hours = f"The shift is from {self.when(shift.start)} to {self.when(shift.end)}. " if shift else ""
        if self.has_budget:
            return f"{hours}The budget is {number(self.budget)}."
        if self.has_daily_costs:
            return f"{hours}There is no budget: the aim is the lowest total cost."
        return f"{hours}There is no budget: the aim is the cheapest fleet that serves everything."

    @property
    def headline(self) -> str:
        plan, tasks = self.plan, len(self.problem.tasks)
        share = f" ({percent(plan.served / tasks)})" if tasks else ""
        value = f", worth {number(plan.value)} of {number(self.total_value)}," if self.weighted else ""
        fleet = counted(len(plan.robots), "robot")
        cost = number(plan.cost) + f", for a total cost of {amount(self.costs.total)}" * self.has_daily_costs
        return f"{plan.served:,} of {counted(tasks, 'task')}{share}{value} served by {fleet} costing {cost}"

    @property
    def verdict(self) -> str:
        """What is proven about the plan's value and cost. Nothing ever proves that its tours are the shortest."""
        plan, no_plan = self.plan, "no plan within this budget" if self.has_budget else "no plan"
        more, as_much = ("has more value", "as much") if self.weighted else ("serves more tasks", "as many")
        if self.is_all_manual:
            return f"Optimal: {no_plan} has a lower total cost." if plan.cheapest else ""
        if plan.optimal and plan.cheapest:
            return f"Optimal value and cost: {no_plan} {more}, or {as_much} for less."
        if plan.optimal and self.has_budget:
            return f"Optimal value: {no_plan} {more}. A cheaper fleet may do as well."
        if plan.optimal:
            return f"No plan {more}, but a cheaper fleet may do as well."
        if plan.upper_bound is None:
            return ""
        bound = number(plan.upper_bound)
        most = f"has a value above {bound}" if self.weighted else f"serves more than {bound} tasks"
        return f"Upper bound: {no_plan} {most}."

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
    seen, tours = Counter[int](), []
    for position, (kind, outings) in enumerate(driven(problem, plan.robots)):
        seen[kind] += 1
        label, colour = f"{problem.robot_types[kind].name} #{seen[kind]}", COLOURS[position % len(COLOURS)]
        tours.append(summarise_day(problem, kind, outings, label, colour))
    return Summary(problem, plan, tuple(tours))


def one_load_at_a_time(*problems: Problem) -> list[str]:
    """Return a caveat if some type's capacity would hold two of the loads that are carried from place to place."""
    loads = sorted(task.load for problem in problems for task in problem.tasks if task.to and task.load > 0)[:2]
    roomy = [
        kind.name for kind in problems[0].robot_types if len(loads) == 2 and sum(loads) <= kind.capacity < math.inf
    ]
    if not roomy:
        return []
    return [
        f"Transports are planned one load at a time, though these types could hold several: {listed(roomy)}. "
        "Robots that collect several on one round may need less time, and a smaller fleet."
    ]


def fleet_in_words(plan: Plan | Mapping[str, int]) -> str:
    """Return, for example, "2 rover, 1 drone"."""
    fleet = plan.fleet if isinstance(plan, Plan) else plan
    return ", ".join(f"{count} {name}" for name, count in sorted(fleet.items())) or "no robots"
