"""What every report says about one fleet for many days, as sections of sentences and tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.objective import has_daily_costs
from fleetlns.core.plan import Robot
from fleetlns.core.problem import Problem, RobotType
from fleetlns.report.chargers import chargers_over_days, notes_over_days
from fleetlns.report.money import money_section
from fleetlns.report.sections import Section as Section
from fleetlns.report.sections import worth_showing
from fleetlns.report.slack import safety_section, slack_section
from fleetlns.report.summary import Summary, fleet_in_words, one_load_at_a_time, summarise
from fleetlns.report.text import amount, counted, number, percent
from fleetlns.report.text import service as service
from fleetlns.studies.design_results import Design, Trial


@dataclass(frozen=True)
class DesignSummary:
    """A design, and the day whose plan is shown in full: that of `problem` if it is one of them, else the worst."""

    design: Design
    problem: Problem | None = None

    @cached_property
    def featured_day(self) -> str:
        design, asked = self.design, self.problem and self.problem.tasks
        pairs = zip(design.days, design.problems, strict=True)
        return next((name for name, day in pairs if day.tasks is asked), design.worst_day)

    @cached_property
    def featured(self) -> Summary:
        day = self.design.days.index(self.featured_day)
        problem, plan = self.design.problems[day], self.design.plans[day]
        if self.design.target:  # Their budget only lets the plan pass a check.
            problem, plan = problem.with_budget(math.inf), replace(plan, budget=None)
        return summarise(problem, plan)

    @cached_property
    def by_day(self) -> list[Summary]:
        return [summarise(*day) for day in zip(self.design.problems, self.design.plans, strict=True)]

    @cached_property
    def work(self) -> str:
        """What shares are shares of."""
        weighted = any(task.value != 1 for problem in self.design.problems for task in problem.tasks)
        return "value" if weighted and self.has_value else "tasks"

    @property
    def title(self) -> str:
        """What the days' names have in common, up to the end of a word."""
        names = [problem.name for problem in self.design.problems]
        if len(set(names)) == 1:
            return names[0]
        common = "".join(letters[0] for letters in takewhile(lambda row: len(set(row)) == 1, zip(*names, strict=False)))
        common = common.rpartition(", ")[0] or common[: max(0, *map(common.rfind, " -_"))]
        return common or counted(len(names), "day")

    @property
    def headline(self) -> str:
        design = self.design
        fleet = f"{counted(sum(design.fleet.values()), 'robot')} costing {number(design.cost)}"
        fleet += f", for a total cost of {amount(design.total_cost)}" * self.has_daily_costs
        return f"{service(self.share)} of the {self.work} of {counted(len(design.days), 'day')} served by {fleet}."

    @property
    def verdicts(self) -> list[str]:
        """The question, and what a buyer must know before all else."""
        design, lines = self.design, [self._question()]
        if len(design.days) > 1 and min(design.shares) < max(design.shares):
            lines.append(f"The worst day is {design.worst_day}, at {service(min(design.shares))}.")
        if design.servable < 1 - 1e-9:
            able = "no robot type within the budget" if design.budget is not None else "no robot type"
            rest = "the rest, or the tasks that it needs" if any(map(has_couplings, design.problems)) else "the rest"
            lines.append(f"The most possible is {service(design.servable)}, since {able} can serve {rest}.")
        if not design.settled:
            better = "cheaper" if design.budget is None or design.share >= design.servable - 1e-9 else "better"
            lines.append(
                f"The time was too short to decide: the search was still gaining, and a {better} fleet may exist. "
                f"Before you buy, try --time-limit {math.ceil(4 * design.search_seconds)}."
            )
        return [*lines, *one_load_at_a_time(*design.problems)]

    @property
    def fleet_use(self) -> list[float]:
        """By day, the share of the fleet's shift that is spent away and not waiting. Empty without shifts."""
        design, uses = self.design, []
        for problem, day in zip(design.problems, self.by_day, strict=True):
            if problem.shift is None:
                return []
            busy = math.fsum(tour.duration - tour.waiting for tour in day.tours)
            uses.append(busy / (sum(design.fleet.values()) * (problem.shift.end - problem.shift.start) or 1))
        return uses

    @property
    def origin(self) -> str:
        design = self.design
        effort = f"{counted(design.fleets_tried, 'fleet')} tried in {design.search_seconds:.1f} s"
        ending = ", interrupted" if design.interrupted else ""
        return f"Method {design.method}, seed {design.seed}, {counted(design.workers, 'worker')}: {effort}{ending}."

    @property
    def sections(self) -> list[Section]:
        return self.sections_up_to(None)

    def sections_up_to(self, most_chargers: int | None) -> list[Section]:
        """Those that have something to say."""
        return worth_showing(
            *(self._purchases(), *self.money_and_risk, self._days(), self._held_out(), self._rivals(), self._robots()),
            *(self._chargers(most_chargers), self._changes(), self._failures()),
        )

    def charger_notes(self, most: int | None = None) -> list[str]:
        """The chargers that no robot uses on any day, and those that several use at once."""
        return notes_over_days([day.charger_uses for day in self.by_day], most)

    def _chargers(self, most: int | None) -> Section:
        days = [day.charger_uses for day in self.by_day]
        return chargers_over_days(days, self.design.weights, self.featured.how_long, most)

    @cached_property
    def money_and_risk(self) -> list[Section]:
        design = self.design
        days = list(zip(design.problems, design.plans, design.weights, strict=True))
        safety = safety_section(design.safety, design.value, design.total_cost)
        slack = slack_section(days, [day.tours for day in self.by_day], self.featured.how_long)
        return worth_showing(money_section(design.costs, days), safety, slack)

    @cached_property
    def has_daily_costs(self) -> bool:
        return any(map(has_daily_costs, self.design.problems))

    @cached_property
    def has_value(self) -> bool:
        """If not, people could do every task, and shares are those that robots take over."""
        return self.design.total_value > 0 or not self.has_daily_costs

    @cached_property
    def shares(self) -> Sequence[float]:
        """By day."""
        pairs = zip(self.design.plans, self.design.problems, strict=True)
        return self.design.shares if self.has_value else [plan.served / max(1, len(day.tasks)) for plan, day in pairs]

    @property
    def share(self) -> float:
        served, tasks = ([plan.served for plan in self.design.plans], [len(day.tasks) for day in self.design.problems])
        return self.design.share if self.has_value else self._mean(served) / (self._mean(tasks) or 1.0)

    @property
    def _bought(self) -> list[tuple[RobotType, int]]:
        fleet = self.design.fleet
        return [(kind, fleet[kind.name]) for kind in self.design.problems[0].robot_types if kind.name in fleet]

    def _question(self) -> str:
        design = self.design
        if design.target is None:
            if design.budget is None and self.has_daily_costs:
                return "There is no budget: the aim is the lowest total cost."
            if design.budget is None:
                return "There is no budget: the aim is the cheapest fleet that serves everything on every day."
            return f"The budget is {number(design.budget)}."
        when = "overall" if design.on_days is None else f"on {100 * design.on_days:g}% of the days"
        target = f"{100 * design.target:g}% of the {self.work} {when}"
        if design.meets_target:
            return f"It is the cheapest fleet found for {target}."
        return f"No fleet was found for {target}. This one comes closest."

    def _purchases(self) -> Section:
        design = self.design
        rows = [(kind.name, *map(number, (count, kind.cost, count * kind.cost))) for kind, count in self._bought]
        rows.append(("total", number(sum(design.fleet.values())), "", number(design.cost)))
        columns = ("Robot type", "Count", "Each", "Cost")
        return Section("buy", "What to buy", columns, rows, left=columns[:1], bold=[len(rows) - 1])

    def _days(self) -> Section:
        design, shares = self.design, self.shares
        has_weights, hidden = len(set(design.weights)) > 1, design.held_out.days if design.held_out else ()
        worst = [design.days.index(design.worst_day)] if min(design.shares) < max(design.shares) else []
        rows: list[list[str | float]] = []
        for day, (name, plan, problem) in enumerate(zip(design.days, design.plans, design.problems, strict=True)):
            is_short = design.target is not None and design.on_days and shares[day] < design.target * (1 - 1e-9)
            remarks = {"worst": day in worst, "under the target": is_short, "held out": name in hidden}
            rows.append(
                [
                    name,
                    *[number(design.weights[day])] * has_weights,
                    f"{plan.served:,} of {len(problem.tasks):,}",
                    service(shares[day]),
                    shares[day],
                    *(
                        service(trial.values[day] / (design.totals[day] or math.nan)) * self.has_value
                        for trial in design.proposed
                    ),
                    ", ".join(remark for remark, applies in remarks.items() if applies),
                ]
            )
        columns = ("Day", *["Weight"] * has_weights, "Tasks served", f"Of {self.work}", "", *self._proposals(), "Note")
        return Section("days", "Each day", columns, rows, left=("Day", "", "Note"), bold=worst)

    def _proposals(self) -> list[str]:
        count = len(self.design.proposed)
        return ["Proposed"] if count == 1 else [f"Proposed {place}" for place in range(1, count + 1)]

    def _held_out(self) -> Section:
        held, design = self.design.held_out, self.design
        if held is None or not self.has_value:
            return Section("held-out", "")
        is_ours = held.trial.fleet == design.fleet
        fleet = "this same fleet" if is_ours else f"{fleet_in_words(held.trial.fleet)} ({number(held.trial.cost)})"
        notes = [
            f"With {len(held.days)} of the days held out, the choice was {fleet}. It serves {service(held.share)} "
            f"on the days held out, and {service(held.share_elsewhere)} on the others."
        ]
        if design.target and design.on_days:
            hidden = (design.days.index(name) for name in held.days)
            met = sum(held.trial.values[day] >= design.target * design.totals[day] * (1 - 1e-9) for day in hidden)
            notes.append(f"It meets the target on {met} of the {counted(len(held.days), 'day')} held out.")
        if not is_ours:
            notes.append("The search then went on with all the days, and ended with the fleet above.")
        return Section("held-out", "On days that the choice had not seen", notes=notes)

    def _rivals(self) -> Section:
        design = self.design
        trials = [*zip(self._proposals(), design.proposed, strict=True), *(("Runner-up", t) for t in design.runners_up)]
        if not trials:
            return Section("rivals", "")
        served = service(design.share), service(min(design.shares)), ""
        rows = [(*self._costed("Ours", design.fleet, design.cost, design.total_cost, served), "")]
        for label, trial in trials:
            difference = f"{self._points(trial.difference)} ± {100 * trial.noise / (design.total_value or 1):.1f}"
            served = self._share(trial), self._worst(trial)[1], difference
            rows.append(
                (
                    *self._costed(label, trial.fleet, trial.cost, trial.total_cost, served),
                    ", ".join(self._remarks(trial)),
                )
            )
        notes = ["A difference is in percentage points. Within noise, these days do not show which fleet serves more."]
        columns = (" ", "Fleet", "Cost", "Total cost", "Served", "Worst day", "Difference", "Note")
        return Section("rivals", "Other fleets", columns, rows, notes * self.has_value, (" ", "Fleet", "Note"), [0])

    def _costed(
        self, label: str, fleet: dict[str, int], cost: float, total: float | None, served: Sequence[str]
    ) -> list[str]:
        in_all = amount(total) if self.has_daily_costs and total is not None else ""
        return [label, fleet_in_words(fleet), number(cost), in_all, *(cell * self.has_value for cell in served)]

    def _remarks(self, trial: Trial) -> Iterator[str]:
        if trial.fleet == self.design.fleet:
            yield "the same as ours"
        elif trial.within_noise and self.has_value:
            yield "within noise" if trial.days_better or trial.days_worse else "serves as much"
        for word, days in (("better", trial.days_better), ("worse", trial.days_worse)):
            if days:
                yield f"{word} on {counted(days, 'day')}"
        if not trial.within_budget:
            yield "over budget"
        if trial.meets_target is False:
            yield "misses the target"

    def _robots(self) -> Section:
        design, rows = self.design, list[tuple[str | float, ...]]()
        has_shift = all(problem.shift for problem in design.problems)
        for kind, count in self._bought:
            by_day = self._at_work(kind)
            limits = [day.shift.end - day.shift.start if day.shift else kind.battery for day in design.problems]
            for place in range(count):
                robots = [day[place] if place < len(day) else Robot(kind.name, ()) for day in by_day]
                worked = f"{sum(bool(robot.tasks) for robot in robots)} of {len(robots)}"
                tasks = self._mean([len(robot.tasks) for robot in robots])
                used = self._mean([robot.duration / (limit or 1) for robot, limit in zip(robots, limits, strict=True)])
                use = (percent(used), used) if math.inf not in limits else ("", "")
                rows.append((f"{kind.name} #{place + 1}", worked, f"{tasks:,.1f}", *use))
        columns = ("Robot", "Days at work", "Tasks a day", f"Away, of {'shift' if has_shift else 'battery'}", "")
        notes = ["#1 is the busiest of its type on each day."] if any(count > 1 for _, count in self._bought) else []
        return Section("use", "The use of each robot", columns, rows, notes, ("Robot", ""))

    def _changes(self) -> Section:
        design, rows = self.design, []
        for kind in design.problems[0].robot_types:
            fewer, more = design.one_fewer.get(kind.name), design.one_more.get(kind.name)
            if fewer or more:
                changes = (self._change(trial) if trial else "" for trial in (fewer, more))
                remarks = {
                    "one fewer is under min_count": fewer and design.fleet[kind.name] <= kind.min_count,
                    "one more is over max_count": design.fleet.get(kind.name, 0) == kind.max_count,
                    "one more is within the budget": more and design.budget is not None and more.within_budget,
                }
                note = ", ".join(remark for remark, applies in remarks.items() if applies)
                rows.append((kind.name, number(design.fleet.get(kind.name, 0)), number(kind.cost), *changes, note))
        notes = [f"The change in the share of the {self.work} served, in percentage points."] * self.has_value
        notes += [f"{'In brackets, the' if self.has_value else 'The'} change in total cost."] * self.has_daily_costs
        columns = ("Robot type", "Count", "Each", "One fewer", "One more", "Note")
        return Section("changes", "One robot more or fewer", columns, rows, notes * bool(rows), ("Robot type", "Note"))

    def _change(self, trial: Trial) -> str:
        if not self.has_daily_costs or trial.total_cost is None:
            return self._points(trial.difference)
        extra = trial.total_cost - self.design.total_cost
        money = f"{'+' * (extra > 0)}{amount(extra)}"
        return f"{self._points(trial.difference)} ({money})" if self.has_value else money

    def _failures(self) -> Section:
        design, rows = self.design, []
        for kind, count in self._bought:
            if self.has_value and (trial := design.one_fewer.get(kind.name)):
                pairs = zip(design.weights, self.by_day, strict=True)
                work = math.fsum(weight * lost for weight, day in pairs for lost in _lost_with_each(day, kind))
                day, share = self._worst(trial)
                rows.append((kind.name, self._points(-work / count), self._points(trial.difference), share, day))
        notes = ["Percentage points lost if its tasks are simply dropped, and if the day is planned again without it."]
        columns = ("Robot type", "Not replanned", "Replanned", "Worst day", "On")
        return Section("failures", "One robot out of order", columns, rows, notes * bool(rows), ("Robot type", "On"))

    def _at_work(self, kind: RobotType) -> list[list[Robot]]:
        """Return each day's robots of a type, the busiest first."""
        days = ([robot for robot in plan.robots if robot.type == kind.name] for plan in self.design.plans)
        return [sorted(robots, key=lambda robot: -robot.duration) for robots in days]

    def _mean(self, by_day: Sequence[float]) -> float:
        weights = self.design.weights
        return math.fsum(weight * figure for weight, figure in zip(weights, by_day, strict=True)) / math.fsum(weights)

    def _share(self, trial: Trial) -> str:
        return service(trial.value / (self.design.total_value or math.nan))

    def _worst(self, trial: Trial) -> tuple[str, str]:
        shares = [
            value / total if total else 1.0 for value, total in zip(trial.values, self.design.totals, strict=True)
        ]
        return self.design.days[shares.index(min(shares))], service(min(shares))

    def _points(self, difference: float) -> str:
        return f"{100 * difference / self.design.total_value:+.1f}" if difference and self.design.total_value else "0"


def _lost_with_each(day: Summary, kind: RobotType) -> Iterator[float]:
    """Yield, for each robot of a type, the value of its tasks and of the tasks that cannot do without them."""
    served = {stop.node for tour in day.tours for stop in tour.stops}
    for tour in day.tours:
        if tour.robot_type.name == kind.name:
            lost = {stop.node for stop in tour.stops}
            lost = served - couplings_of(day.problem).closed(served - lost) if day.links else lost
            yield math.fsum(day.problem.tasks[task].value for task in lost)
