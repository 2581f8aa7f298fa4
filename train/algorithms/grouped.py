"""Grouped, reward-weighted learning: try many moves from one state, and weight each by what it really did.

Plain policy gradient learns the safe move of rebuilding what was removed. Here that move weighs nothing.
"""

import math

import numpy as np

from fleetlns.models.dials import ROUNDS_PER_PURCHASE
from fleetlns.models.encoding import Trace
from fleetlns.models.layout import Head
from fleetlns.models.own_code import import_modules
from fleetlns.models.selectors import LearnedSelector, PolicySelector, selector_for
from fleetlns.search import FleetSearch, Mode, Move, Search
from fleetlns.search.tours.linked import NONE, Tours
from fleetlns.search.tours.site import COVER
from fleetlns.train.algorithms.samples import Job, Rollout, Sample
from fleetlns.train.config import Config

MODE_TEMPERING = 0.8  # Both modes of the paper's loop stay in use, about in proportion to what they earn.
ROBOT_TEMPERING = 0.2  # In the paper's loop. Always selling the one weakest robot would leave most fleets unseen.
AIMED_SHARE = 0.12  # Of a group's moves. The policy cannot learn the worth of a type that it never tries.
NEGLIGIBLE = 0.005  # A weight not worth its share of an update.
TIME_WORTH = 0.3  # Time that a tour saves counts for this share of what it would typically earn.
COST_POWER = 0.6  # Where all can be served, 1% less cost is worth this many percent of the value.
FIRST_FLEET_SPREAD = 0.012  # A first fleet that is this much worse than its group's best weighs 1 / e as much.


def collect_groups(job: Job) -> Rollout:
    """Search each problem with the policy, branching off a group of moves at the start and then now and again."""
    import_modules(job.config.own_code)
    config, rollout = job.config, Rollout([], [], [])
    for recipe in job.problems:
        problem, selector, prober = recipe(), selector_for(job.policy), selector_for(job.policy)
        search = selector.loop(problem, job.seed)
        probe = selector.loop(problem, job.seed + 1, site=search.site)
        if isinstance(probe, FleetSearch):
            probe.price_with(None)  # It takes the search's.
            probe.settings["cover_rounds"] = 0
            probe.settings["fleet_hot"] = probe.settings["fleet_cold"] = 1e-9  # Or polishing would stop at a loss.
        selector.start(search)
        prober.start(probe)
        # Early states get more groups: that is where most of a fleet is decided.
        branches = [0, *(1 + search.rng.random(config.groups - 1) ** 2 * config.moves).astype(int).tolist()]
        for index in range(max(branches) + 1):
            search.progress = index / config.moves
            if index in branches and search.cost <= search.budget:
                _try_group(search, probe, prober, config, rollout)
            move = selector.propose(search)
            search.step(move)
            rollout.modes.append(move.mode)
    return rollout


def _settle(probe: Search, config: Config) -> None:
    """Polish the fast search's plan, cold."""
    for _ in range(config.settling_moves * (1 + len(probe.problem.tasks) // 100) * isinstance(probe, FleetSearch)):
        probe.step(Move(Mode.TASKS))


def _try_group(search: Search, probe: Search, prober: PolicySelector, config: Config, rollout: Rollout) -> None:
    """Settle a copy of the search's plan, so that mere polishing earns little, and try moves from there."""
    fast, first = isinstance(probe, FleetSearch), search.robots == 0
    covering = search.site.scales["goal"][0] == COVER
    probe.site = probe.site._replace(tasks=search.site.tasks)
    probe.resume_from(search.plans.current)
    probe.site.scales[:], probe.work.worth[:], probe.progress = search.site.scales, search.work.worth, 1.0
    _settle(probe, config)
    base, probe.progress = Tours(*(part.copy() for part in probe.plans.current)), search.progress
    graph, traces, rewards, efforts, by_tour = prober.look(probe), [], [], [], []
    for _ in range(config.group_size * 4):
        probe.resume_from(base)
        probe.site.scales[:], probe.work.worth[:] = search.site.scales, search.work.worth
        probe.progress = search.progress
        if isinstance(prober, LearnedSelector) and probe.rng.random() < AIMED_SHARE:
            move = prober.draw_aimed(probe)
        else:
            move = prober.draw(probe)
        if fast and move.mode in (Mode.TASKS, Mode.RECALL):  # Their gains are polishing, not the fruit of a choice.
            continue
        rounds, probe.progress = probe.work.counts[0].rounds, 1.0
        probe.step(move)
        if first:
            _settle(probe, config)
        traces.append(prober.trace())
        if move.tasks:
            by_tour.append((traces[-1], _credit_tours(traces[-1], probe, base)))
            traces[-1] = traces[-1].only(traces[-1].decisions["head"] == Head.MODE)
        rewards.append(_first_merit(probe) if first else _reward(probe, base, config, covering))
        efforts.append(probe.work.counts[0].rounds - rounds + ROUNDS_PER_PURCHASE * (1 + len(move.purchases)))
        if len(traces) >= (config.group_size / 3 if first else config.group_size):
            break
    if not first:
        rollout.rewards.extend(rewards)
    if not any(rewards):
        weights = np.array(rewards)
    elif first:  # Every first fleet is a gain, so only their differences can teach.
        weights = np.exp((np.array(rewards) / max(rewards) - 1) / FIRST_FLEET_SPREAD)
        weights *= config.first_fleet / weights.sum()
    else:
        weights = np.array(rewards) / (np.array(efforts) / np.mean(efforts) + 0.3) ** config.cost_power
        weights /= config.largest_gain + weights.sum()  # States where anything works must not drown out the rest.
    kept = [(trace, weight) for trace, weight in zip(traces, weights, strict=True) if weight > NEGLIGIBLE]
    total = config.largest_gain + sum(credits.sum() for _, credits in by_tour) / 2
    kept += [(trace.only(credits > 0), credits[credits > 0] / total) for trace, credits in by_tour]
    kept = [
        (trace, weight * _tempered(trace.decisions, config, fast)) for trace, weight in kept if len(trace.decisions)
    ]
    if kept:
        rollout.samples.append(Sample(graph, [trace for trace, _ in kept], [weight for _, weight in kept]))


def _credit_tours(trace: Trace, probe: Search, base: Tours) -> np.ndarray:
    """Return for each choice of a task what its own tour gained. The whole move's gain would be mostly noise to it."""
    tried, decisions, site = probe.plans.tried, trace.decisions, probe.site
    if tried.totals[0].robots < base.totals[0].robots:  # They have been numbered anew.
        return np.zeros(len(decisions))
    before, after = (tours.robots[: base.totals[0].robots] for tours in (base, tried))
    saved = (before["busy"] - after["busy"]) * site.types["time_price"][before["type"]]
    gains = (after["value"] - before["value"] + TIME_WORTH * saved) / site.scales[0].mean_value
    of_tasks = decisions["head"] == Head.SHARE
    robots = base.stops["robot"][trace.nodes[decisions["first"], 0] * of_tasks]
    return np.where(of_tasks & (gains[robots] > NEGLIGIBLE), np.minimum(gains[robots], 2.0), 0.0)


def _first_merit(probe: Search) -> float:
    """Score a first fleet by its value or, where the budget is no limit, by its value for cost."""
    if probe.problem.budget < math.inf or not probe.cost:
        return probe.value
    return probe.value / probe.cost**COST_POWER


def _reward(probe: Search, base: Tours, config: Config, covering: bool) -> float:
    """Score the last move's plan: a gain counts in full, and a near miss by how different a plan it is.

    Later moves would find most gains of an unchanged fleet anyway, so those count for less.
    """
    tried = probe.plans.tried
    gain = (tried.totals[0].value - base.totals[0].value) / probe.site.scales[0].mean_value
    if covering:  # Money saved would serve as many more tasks as the fleet's money does.
        saved = 1 - tried.totals[0].cost / (base.totals[0].cost or 1.0)
        gain += COST_POWER * saved * base.totals[0].value / probe.site.scales[0].mean_value
    routine = np.array_equal(tried.owned, base.owned)
    if gain > 1e-9:
        return float(min(gain, config.largest_gain) * (config.same_fleet if routine else 1.0))
    before, after = _serving_types(base, probe), _serving_types(tried, probe)
    tour_size = np.count_nonzero(before != NONE) / base.totals[0].robots
    novelty = 0.0 if routine else min(1.0, np.count_nonzero(before != after) / (0.5 * tour_size))
    return config.near_miss * novelty * math.exp(gain / (config.softness * math.sqrt(tour_size)))


def _serving_types(tours: Tours, search: Search) -> np.ndarray:
    robots = tours.stops["robot"][: len(search.problem.tasks)]
    return np.where(robots == NONE, NONE, tours.robots["type"].astype(int)[robots])


def _tempered(decisions: np.ndarray, config: Config, fast: bool) -> np.ndarray:
    """Weigh down what was likely anyway, so that repeated fitting does not end at a single move."""
    odds = np.exp(decisions["log_probability"]) * decisions["options"]
    is_mode, is_paper_robot = decisions["head"] == Head.MODE, (decisions["head"] == Head.ROBOT) & (not fast)
    powers = np.select([is_mode, is_paper_robot], [MODE_TEMPERING, ROBOT_TEMPERING], config.tempering)
    weights = np.maximum(odds, 0.02) ** -powers * decisions["used"]
    # Polishing pays off over many moves, which one move's reward cannot see: the fast search keeps the expert's modes.
    return (weights * ~is_mode if fast else weights).astype(np.float32)
