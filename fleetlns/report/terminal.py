"""Plans, sweeps and designs for the terminal. Every cell is a `Text`, so that nothing in it is read as markup."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from fleetlns.core.objective import costs_of, has_daily_costs, total_cost
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.core.reasons import NOT_CHOSEN
from fleetlns.core.validation import exceeds
from fleetlns.report.chargers import FEW
from fleetlns.report.design_summary import DesignSummary, Section
from fleetlns.report.replay_summary import ReplaySummary
from fleetlns.report.robot_day import TourSummary
from fleetlns.report.summary import Summary, fleet_in_words, one_load_at_a_time, summarise
from fleetlns.report.sweep_summary import SweepSummary
from fleetlns.report.text import amount, counted, moment, number, percent, visible
from fleetlns.simulation.results import Replay
from fleetlns.studies.design_results import Design

if TYPE_CHECKING:
    from fleetlns.report import Answer

_MOST_ROBOTS = 40
_MOST_TASKS = 8  # For each reason.
_BAR_WIDTH = 10


def answer_text(problem: Problem, answer: "Answer") -> RenderableType:
    """Return the summary of a plan, a sweep, a design or a replay."""
    if isinstance(answer, Design):
        return _design(DesignSummary(answer))
    if isinstance(answer, Replay):
        replay = ReplaySummary(problem, answer)
        return Group(
            _text(f"{problem.name}: {replay.headline}", "bold"),
            *map(_text, replay.verdicts),
            *_sections(replay.sections),
        )
    return _plan(summarise(problem, answer)) if isinstance(answer, Plan) else _sweep(SweepSummary(problem, answer))


def comparison_text(problem: Problem, plans: Sequence[Plan]) -> RenderableType:
    """Return a row for each method's plan."""
    rows = (
        (
            plan.method,
            f"{plan.served:,} of {len(problem.tasks):,}",
            number(plan.value),
            number(plan.cost),
            f"{plan.search_seconds:.2f}",
            fleet_in_words(plan),
        )
        for plan in plans
    )
    return _table(("Method", "Served", "Value", "Cost", "Seconds", "Fleet"), rows, left=("Method", "Fleet"))


def beside_ours_text(problem: Problem, fleet: Mapping[str, int], plan: Plan, ours: Plan) -> RenderableType:
    """Return a proposed fleet and its plan beside the plan of a free choice."""
    costs, costed = costs_of(problem, plan.robots, fleet), has_daily_costs(problem)
    cost, idle = costs.purchase, Counter(fleet) - Counter(robot.type for robot in plan.robots if robot.tasks)
    sides = (
        ("Proposed", +Counter(fleet), cost, costs.total, plan),
        ("Ours", ours.fleet, ours.cost, total_cost(ours), ours),
    )
    rows = (
        (
            *(label, fleet_in_words(robots), number(price), *[amount(total)] * costed),
            *(f"{each.served:,} of {len(problem.tasks):,}", number(each.value)),
        )
        for label, robots, price, total, each in sides
    )
    notes = [f"The proposed fleet has no work for {fleet_in_words(idle)}."] if idle else []
    if exceeds(cost, problem.budget):
        notes.append(f"The proposed fleet is over the budget of {number(problem.budget)}.")
    columns = (" ", "Fleet", "Cost", *["Total cost"] * costed, "Served", "Value")
    return Group("", _table(columns, rows, (" ", "Fleet")), *map(_text, notes))


def _design(summary: DesignSummary) -> RenderableType:
    parts: list[RenderableType] = [_text(f"{summary.title}: {summary.headline}", "bold"), *map(_text, summary.verdicts)]
    return Group(*parts, *_sections(summary.sections_up_to(FEW)), "", _text(summary.origin, "dim"))


def _sections(sections: Iterable[Section]) -> Iterator[RenderableType]:
    for section in sections:
        yield Group("", _text(section.heading, "bold"), *_section_table(section), *map(_text, section.notes))


def _section_table(section: Section) -> list[Table]:
    if not section.rows:
        return []
    rows = ([cell if isinstance(cell, str) else "#" * round(_BAR_WIDTH * cell) for cell in row] for row in section.rows)
    table = _table(section.columns, rows, section.left)
    for row in section.bold:
        table.rows[row].style = "bold"
    return [table]


def _plan(summary: Summary) -> RenderableType:
    parts: list[RenderableType] = [_text(f"{summary.problem.name}: {summary.headline}.", "bold")]
    parts.append(_text(summary.question))
    if summary.verdict:
        parts.append(_text(summary.verdict))
    parts += map(_text, one_load_at_a_time(summary.problem))
    if summary.tours:
        parts += ["", _purchases(summary), "", *_held_back(summary), "", *_robots(summary)]
    parts += _sections([*summary.charging_sections(FEW), *summary.money_and_risk])
    if summary.plan.unserved:
        parts += ["", *_unserved(summary)]
    return Group(*parts, "", _text(summary.origin, "dim"))


def _purchases(summary: Summary) -> Table:
    rows = [
        (line.robot_type.name, *map(number, (len(line.tours), line.robot_type.cost, line.cost, line.served)))
        for line in summary.purchases
    ]
    plan = summary.plan
    rows.append(("total", number(len(plan.robots)), "", number(plan.cost), number(plan.served)))
    table = _table(("Buy", "Count", "Each", "Cost", "Tasks"), rows, left=("Buy",))
    table.rows[-1].style = "bold"
    return table


def _held_back(summary: Summary) -> list[RenderableType]:
    lines = (_text(f"  {line.robot_type.name}: {line.held_back_by}") for line in summary.purchases)
    return [_text("Held back by", "bold"), *lines]


def _one_trip(summary: Summary, tour: TourSummary) -> dict[str, str]:
    used = "" if tour.battery_used is None else percent(tour.battery_used)
    split = {name: moment(time) for name, time in tour.time_split.items() if summary.splits_time and name != "Charging"}
    cells = {"Time": moment(tour.duration), **split, "Battery": moment(tour.robot_type.battery), "Used": used}
    return cells | {"Load": number(math.fsum(trip.load for trip in tour.trips))}


def _whole_shift(summary: Summary, tour: TourSummary) -> dict[str, str]:
    def to_the_minute(time: float) -> str:
        return summary.when(time // 60 * 60 if summary.by_the_clock else time)

    first = to_the_minute(tour.trips[0].departure) if tour.trips else ""
    last = to_the_minute(tour.trips[-1].arrival) if tour.trips else ""
    if summary.splits_time:  # A terminal of 80 has no room for "From" as well.
        moments, times = {"Until": last}, tour.time_split
    else:
        moments = {"From": first, "To": last}
        times = {"Away": tour.duration, "Charging": tour.charging, "Waiting": tour.waiting}
    return {
        "Trips": number(len(tour.trips)),
        **moments,
        **{heading: summary.how_long(time) for heading, time in times.items()},
        "Lowest": "" if tour.battery_used is None else percent(1 - tour.battery_used),
    }


def _robots(summary: Summary) -> list[RenderableType]:
    rows = [
        {"Robot": tour.label, "Tasks": number(len(tour.stops)) if tour.stops else "idle"}
        | (_whole_shift if summary.problem.shift else _one_trip)(summary, tour)
        for tour in summary.tours[:_MOST_ROBOTS]
    ]
    headings = [heading for heading in rows[0] if heading != "Load" or any(row["Load"] != "0" for row in rows)]
    table = _table(headings, ([row[heading] for heading in headings] for row in rows), left=("Robot",))
    table.collapse_padding = bool(summary.problem.shift) or summary.splits_time  # So that it fits a terminal of 80.
    more = len(summary.tours) - _MOST_ROBOTS
    return [table, _text(f"and {counted(more, 'robot')} more")] if more > 0 else [table]


def _unserved(summary: Summary) -> list[RenderableType]:
    lines: list[RenderableType] = [_text("Unserved", "bold")]
    for heading, tasks in summary.unserved.items():
        lines.append(_text(f"{counted(len(tasks), 'task')} {heading}"))
        more = f"and {len(tasks) - _MOST_TASKS:,} more" if len(tasks) > _MOST_TASKS else ""
        if tasks[0].reason == NOT_CHOSEN:
            entries = [f"{', '.join(task.id for task in tasks[:_MOST_TASKS])} {more}".strip()]
        else:
            entries = [*(f"{task.id}: {task.detail}" for task in tasks[:_MOST_TASKS]), more]
        lines += [_text(f"  {entry}") for entry in entries if entry]
    return lines


def _sweep(summary: SweepSummary) -> RenderableType:
    featured, rows = summary.featured, []
    weighted, costed = featured.weighted, featured.has_daily_costs
    for plan in summary.sweep.plans:
        share = (
            plan.served / len(summary.problem.tasks)
            if featured.is_all_manual
            else plan.value / (featured.total_value or 1)
        )
        served = number(plan.served), *[number(plan.value)] * weighted, percent(share), "#" * round(_BAR_WIDTH * share)
        costs = number(plan.cost), *[amount(total_cost(plan))] * costed
        rows.append((number(plan.budget or 0), *served, *costs, fleet_in_words(plan)))
    columns = ("Budget", "Served", *["Value"] * weighted, "Share", "", "Cost", *["Total cost"] * costed, "Fleet")
    parts: list[RenderableType] = [_table(columns, rows, left=("", "Fleet")), "", _text(summary.headline, "bold")]
    if summary.sweep.cheapest or summary.serves_everything:
        parts += ["", _plan(summary.featured)]
    return Group(*parts)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[str]) -> Table:
    columns = (
        Column(heading, overflow="fold", no_wrap=not heading)
        if heading in left
        else Column(heading, justify="right", no_wrap=True)
        for heading in headings
    )
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*map(_text, row))
    return table


def _text(text: str, style: str = "") -> Text:
    return Text(visible(text), style)
