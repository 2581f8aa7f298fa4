"""The hand-tuned selector: drop weak or neighbouring robots, and buy by look-ahead."""

import numpy as np

from fleetlns._numba.jit import Pinned, inlined, kernel
from fleetlns.search.moves import (
    Mode,
    Move,
    MoveArrays,
    name_robot,
    names_robot,
    read_move,
    set_purchase,
    start_move,
)
from fleetlns.search.parameters import TunedParameters
from fleetlns.search.selectors.base import KernelSelector
from fleetlns.search.selectors.choices import (
    MAX_REMOVED,
    add_closeness,
    can_add_robot,
    expected_tasks,
    free_value_near,
    list_anchors,
    random_task,
    wasted_money,
)
from fleetlns.search.selectors.purchases import Tried, purchasing
from fleetlns.search.state import Search
from fleetlns.search.tours.fleet import price
from fleetlns.search.tours.linked import NONE, Tours
from fleetlns.search.tours.records import Record, as_record
from fleetlns.search.tours.rng import below, roulette, uniform
from fleetlns.search.tours.site import LEAST_COST, Site
from fleetlns.search.tours.workspace import Workspace

# The rules, a weight for each type, a type that must be bought first or NONE, and the best earning so far.
Buyer = tuple[Record, np.ndarray, int, np.ndarray]


@inlined
def _bounded(weight: float) -> float:
    """Keep a weight drawable, however strong the bias."""
    return min(max(weight, 1e-250), 1e250)


@inlined
def _choose_robots(site: Site, tours: Tours, work: Workspace, rules: Record, move: MoveArrays, needed: float) -> None:
    """Name robots that earn little for their cost, or whose tours run beside the last one named.

    A few are named, and then more until their sale leaves the money `needed`.
    """
    robots, scales, weights = tours.totals[0].robots, site.scales[0], work.keys
    weights[:robots] = 0.0
    needed -= scales.budget - tours.totals[0].cost
    for named in range(1, robots + 1):
        for robot in range(robots):
            driver = tours.robots[robot]
            cost = site.types[driver.type].cost / scales.mean_cost + 0.01
            weakness = cost / (driver.value / scales.mean_value + 0.1)
            closeness = 1.0 + rules.related_bias * weights[robot]
            weights[robot] = 0.0 if names_robot(move, robot) else _bounded(weakness**rules.weak_bias) * closeness
        chosen = roulette(work.rng, weights, robots)
        name_robot(move, chosen, -1.0)
        needed -= site.types[tours.robots[chosen].type].cost
        if needed <= 0.0 and (named >= MAX_REMOVED or uniform(work.rng) >= rules.another_share):
            break
        weights[:robots] = 0.0
        add_closeness(site, tours, work, chosen, weights)


@inlined
def _choose_anchor(
    site: Site, trial: Tours, before: Tours, work: Workspace, rules: Record, robot_type: int, refit: bool
) -> int:
    """Return the best of a few unserved tasks: where most value lies free and, for a refit, on a removed tour."""
    count = list_anchors(site, trial, work, robot_type)
    best, most = NONE, -1.0
    for _ in range(rules.anchor_draws * (3 if refit else 1)):
        task = int(work.focus[below(work.rng, count)])
        value = free_value_near(site, trial, robot_type, task, 24)
        if refit and before.stops[task].robot != NONE:
            value += site.scales[0].total_value
        if value > most:
            best, most = task, value
    return best


@inlined
def _weigh_types(site: Site, trial: Tours, work: Workspace, rules: Record, weights: np.ndarray) -> None:
    """Guess each type's tasks per cost."""
    bias = rules.cost_type_bias if site.scales[0].goal == LEAST_COST else rules.type_bias
    for robot_type in range(len(site.types)):
        free = list_anchors(site, trial, work, robot_type)
        cost = price(site, trial, robot_type) / site.scales[0].mean_cost + 0.01
        weights[robot_type] = _bounded((expected_tasks(site, robot_type, free) / cost) ** bias) if free else 0.0


@inlined
def _suggest(
    site: Site, tours: Tours, trial: Tours, work: Workspace, buyer: Buyer, move: MoveArrays, attempt: int
) -> tuple[int, int]:
    rules, weights, first_type, _ = buyer
    if attempt == 0:
        _weigh_types(site, trial, work, rules, weights)
    robot_type, header = roulette(work.rng, weights, len(weights)), move.header[0]
    if robot_type == NONE:
        return NONE, NONE
    if header.purchases == 0 and first_type != NONE and weights[first_type] > 0.0:
        robot_type = first_type
    return robot_type, _choose_anchor(site, trial, tours, work, rules, robot_type, header.mode == Mode.REFIT.value)


@inlined
def _judge(
    site: Site, tours: Tours, trial: Tours, work: Workspace, buyer: Buyer, move: MoveArrays, tried: Tried
) -> bool:
    """Buy the candidate whose trial tour earns most for its cost."""
    rules, _, _, most = buyer
    cost = tried.cost + 0.01 * site.scales[0].mean_cost
    earning = trial.robots[tried.robot].value / (cost + rules.waste_weight * wasted_money(site, trial, 0.0))
    earning *= 1.0 + rules.lookahead_noise * uniform(work.rng)
    is_best = tried.attempt == 0 or earning > most[0]
    if is_best:
        most[0] = earning
        set_purchase(move, tried.robot_type, tried.anchor)
    return is_best


_add_purchases = purchasing(_suggest, _judge)


@kernel
def choose_tuned(
    site: Site,
    tours: Tours,
    trial: Tours,
    work: Workspace,
    all_rules: np.ndarray,
    move: MoveArrays,
    type_weights: np.ndarray,
    progress: float,
) -> None:
    """Write the next move."""
    rules, rng, first_type = all_rules[0], work.rng, NONE
    fleet_share = rules.early_fleet_share + (rules.late_fleet_share - rules.early_fleet_share) * progress
    if (can_add_robot(site, tours, work) and uniform(rng) < 0.5) or tours.totals[0].robots == 0:
        start_move(move, Mode.ROBOTS.value)
    elif uniform(rng) >= fleet_share:
        start_move(move, Mode.TASKS.value)
        move.header[0].anchor = random_task(site, work)
        return
    elif uniform(rng) < rules.recall_share:
        start_move(move, Mode.RECALL.value)
        _choose_robots(site, tours, work, rules, move, 0.0)
        return
    else:
        start_move(move, Mode.REFIT.value if uniform(rng) < rules.refit_share else Mode.ROBOTS.value)
        if uniform(rng) < rules.whim_share:  # Judged by value for cost alone, some types would never get a turn.
            first_type = below(rng, len(site.types))
            first_type = first_type if site.types[first_type].servable > 0 else NONE
        _choose_robots(site, tours, work, rules, move, 0.0 if first_type == NONE else site.types[first_type].cost)
    buyer = rules, type_weights[:-1], first_type, type_weights[-1:]
    lookahead = rules.cost_lookahead if site.scales[0].goal == LEAST_COST else rules.lookahead
    _add_purchases(site, tours, trial, work, buyer, move, lookahead, rules.lookahead_beam)


class TunedSelector(KernelSelector):
    """Hand-built rules with a look-ahead."""

    Parameters = TunedParameters
    parameters = TunedParameters()

    def start(self, search: Search) -> None:
        super().start(search)
        self.rules, self._choose = as_record(self.parameters), Pinned(choose_tuned)
        self.type_weights = np.zeros(len(search.site.types) + 1)  # The last entry is `Buyer`'s best earning.

    def propose(self, search: Search) -> Move:
        tours, progress = search.plans.current, float(search.progress)
        self._choose(search.site, tours, self.trial, self.work, self.rules, self.move, self.type_weights, progress)
        return read_move(self.move)
