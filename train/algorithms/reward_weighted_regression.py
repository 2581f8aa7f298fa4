"""Reward-weighted regression (Peters and Schaal 2007): try many moves from one state, and make the good ones likely.

Policy gradient on this search learns the safe move of rebuilding what was removed. Here that move weighs nothing.
"""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from fleetlns.envs import Transition
from fleetlns.models.encoding import Trace
from fleetlns.models.features import Head
from fleetlns.models.selectors import PolicySelector
from fleetlns.search import FleetSearch, Mode, Move, Search
from fleetlns.search.tours.linked import NONE, Tours
from fleetlns.train.recipe import Metrics, Stage, task_counts
from fleetlns.train.rollouts import Job, Sample, choice_shares, play
from fleetlns.train.settings import positive

if TYPE_CHECKING:
    from fleetlns.train.training import Training

EXPLORED_SHARE = 0.12  # Of a group's moves. The policy cannot learn the worth of a type that it never tries.
PAPER_TEMPERING = {Head.MODE: 0.8, Head.ROBOT: 0.2}  # Both modes stay in use, and not only the weakest robot is sold.
MODE_WEIGHT = 0.003  # In the fast search, of each mode drawn.
NEGLIGIBLE = 0.005  # A weight not worth its share of an update.
TIME_WORTH = 0.3  # Time that a tour saves counts for this share of what it would typically earn.
COST_WORTH = 0.6  # Where all can be served, 1% less cost is worth this many percent of the value.


class Branch(NamedTuple):
    """A move that was tried on a copy of the environment."""

    trace: Trace
    reward: float
    work: float
    tour_gains: np.ndarray | None  # By decision, where it named tasks.


@dataclass(frozen=True)
class RewardWeightedRegression(Stage):
    """A step collects groups of moves in some episodes, and fits the heads and the encoder to them."""

    name: ClassVar[str] = "reward_weighted_regression"
    episodes: int = positive(100)
    sizes: tuple[int, ...] = task_counts()  # By default, the recipe's.
    moves: int = positive(120)  # An episode's.
    groups: int = positive(7)  # An episode's.
    group_size: int = positive(24)
    settling_moves: int = 2  # For each 100 tasks.
    largest_gain: float = positive(3.0)
    same_fleet: float = 0.2
    near_miss: float = 0.5
    softness: float = positive(0.3)
    first_fleet: float = 0.4
    cost_power: float = 0.5
    tempering: float = 0.1
    learning_rate: float = positive(0.003)  # It falls linearly over the stage.
    batch: int = positive(32)
    epochs: int = positive(2)
    entropy_bonus: float = 0.0

    def take_step(self, training: "Training", step: int, rng: np.random.Generator) -> Metrics:
        episodes = training.executor.map(self.collect, training.jobs(self.episodes, self.sizes, rng))
        samples, modes, rewards = ([item for part in parts for item in part] for parts in zip(*episodes, strict=True))
        metrics = training.learner.fit(samples, self, rng, self.rate_share(step))
        return metrics | choice_shares(training.choices, modes) | {"reward": float(np.mean(rewards or [0]))}

    def collect(self, job: Job) -> tuple[list[Sample], list[int], list[float]]:
        """Search with the whole policy, and try a group of moves at the start and then now and again."""
        policy, samples, modes, rewards = job.selector(), [], [], []
        env = job.start(policy, job.problem(), self.reward, iterations=self.moves)
        # Early states get more groups: that is where most of a fleet is decided.
        forks = {0, *(1 + env.np_random.random(self.groups - 1) ** 2 * (self.moves - 1)).astype(int).tolist()}
        episode = play(env, policy)
        for index in range(max(forks) + 1):
            if index in forks and env.search.cost <= env.search.budget:
                sample, earned = self._try_group(env, policy, credit_tours=not job.recipe.reward)
                if sample.traces:
                    samples.append(sample)
                if env.search.robots:  # A first fleet's reward is on another scale.
                    rewards += earned
            if index < max(forks):
                _, _, transition = next(episode)
                modes.append(int(transition.move.mode))
        return samples, modes, rewards

    def _try_group(self, env: Any, policy: PolicySelector, credit_tours: bool) -> tuple[Sample, list[float]]:
        """Try some moves from the environment's state, each on a copy. Return the sample, and their rewards."""
        root, fast, first = self._settled(env), env.loop is FleetSearch, env.search.robots == 0
        graph, branches, traces, weights = policy.look(root.search), [], [], []
        for _ in range(math.ceil(self.group_size / 3) if first else self.group_size):
            twin = _fork(root)
            if fast:
                move, trace, modes = self._draw_purchase(policy, twin.search)
                traces += modes
                weights += [np.full(len(mode.decisions), MODE_WEIGHT) for mode in modes]
            else:
                move, trace = policy.sample(twin.search), policy.trace()
            reward = _cold_step(twin, move)
            gains = _tour_gains(trace, twin.transition) if move.tasks and credit_tours else None
            branches.append(Branch(trace, reward, twin.transition.work, gains))
        for branch, by_decision in zip(branches, self._weigh(branches, first, fast), strict=True):
            if by_decision.any():
                traces.append(branch.trace.only(by_decision > 0))
                weights.append(by_decision[by_decision > 0])
        return Sample(graph, traces, weights), [branch.reward for branch in branches]

    def _draw_purchase(self, policy: PolicySelector, search: Search) -> tuple[Move, Trace, list[Trace]]:
        """Draw until a move buys. Return it, its decisions after the mode, and each mode that was drawn.

        Ruin and recreate pays off over many moves, which one reward cannot see. So the fast search's modes are only
        fitted to their own draws, which keeps them as they are.
        """
        modes = []
        for _ in range(4 * self.group_size):
            move, trace = policy.sample(search, explore=search.rng.random() < EXPLORED_SHARE), policy.trace()
            is_mode = trace.decisions["head"] == Head.MODE
            if is_mode.any():
                modes.append(trace.only(is_mode))
            if move.mode in (Mode.ROBOTS, Mode.REFIT):
                break
        return move, trace.only(~is_mode), modes

    def _settled(self, env: Any) -> Any:
        """Return a copy whose plan is polished, so that mere polishing earns a move little."""
        root = _fork(env)
        if env.loop is FleetSearch:
            root.adaptive, settings = False, root.search.settings
            settings["cover_rounds"], settings["fleet_hot"], settings["fleet_cold"] = 0, 1e-9, 1e-9
            for _ in range(self.settling_moves * (1 + len(env.search.problem.tasks) // 100)):
                _cold_step(root, Move(Mode.TASKS))
        root.search.progress = env.search.progress
        return root

    def _weigh(self, branches: list[Branch], first: bool, fast: bool) -> Iterator[np.ndarray]:
        """Yield for each move the weights of its decisions."""
        rewards, work = np.array([(branch.reward, branch.work) for branch in branches]).T
        if first:  # Every first fleet is a gain, so only their differences can teach.
            weights = np.exp(3 * (rewards - rewards.max()) / (rewards.std() or 1.0))
            weights *= self.first_fleet / weights.sum()
        else:
            weights = (rewards - min(0.0, rewards.min())) / (work / work.mean() + 0.3) ** self.cost_power
            weights /= self.largest_gain + weights.sum()  # States where anything works must not drown out the rest.
        all_tour_gains = sum(each.tour_gains.sum() for each in branches if each.tour_gains is not None)
        tempering = np.array([self.tempering if fast else PAPER_TEMPERING.get(head, self.tempering) for head in Head])
        for (trace, _, _, tour_gains), weight in zip(branches, weights, strict=True):
            decisions = trace.decisions
            by_decision = decisions["used"] * weight * (weight > NEGLIGIBLE)
            if tour_gains is not None:
                of_tasks = tour_gains / (self.largest_gain + all_tour_gains / 2)
                by_decision = np.where(decisions["head"] == Head.TASK, of_tasks, by_decision)
            # What was likely anyway counts for less, so that repeated fitting does not end at a single move.
            odds = np.maximum(np.exp(decisions["log_probability"]) * decisions["options"], 0.02)
            yield by_decision / odds ** tempering[decisions["head"]]

    def reward(self, transition: Transition) -> float:
        """What the move's plan gained, in tasks, accepted or not. A new fleet earns something even for a near miss.

        Polishing would soon have found most gains of an unchanged fleet, so those count for less.
        """
        search, (old, new) = transition.search, _plans(transition)
        before, after, scales = old.totals[0], new.totals[0], search.site.scales[0]
        if not before.robots:
            return after.value / (after.cost**COST_WORTH if search.problem.budget == math.inf and after.cost else 1.0)
        gain = (after.value - before.value) / scales.mean_value
        if transition.before.best_value > 100 - 1e-9:  # Money saved counts as the tasks that it would serve.
            gain += COST_WORTH * (1 - after.cost / (before.cost or 1.0)) * before.value / scales.mean_value
        same_fleet = np.array_equal(old.owned, new.owned)
        if gain > 1e-9:
            return min(gain, self.largest_gain) * (self.same_fleet if same_fleet else 1.0)
        old_types, new_types = (_serving_types(tours, len(search.problem.tasks)) for tours in (old, new))
        tour_length = np.count_nonzero(old_types != NONE) / before.robots
        novelty = 0.0 if same_fleet else min(1.0, 2 * np.count_nonzero(old_types != new_types) / tour_length)
        return self.near_miss * novelty * math.exp(gain / (self.softness * math.sqrt(tour_length)))


def _fork(env: Any) -> Any:
    """Copy an environment. Copies share the selector's random numbers, or each would explore the same type."""
    shared = env.search.rng, env.np_random, env.action_space, env.observation_space
    return copy.deepcopy(env, {id(part): part for part in shared})


def _cold_step(env: Any, move: Move) -> float:
    """Make a move at the end of the annealing, where chance blurs its result least, and return its reward."""
    env.search.progress = 1.0
    return env.step(move)[1]


def _plans(transition: Transition) -> tuple[Tours, Tours]:
    """Return the plan before a move, and the one that the move led to. Polishing keeps neither, so is given nothing."""
    plans = transition.search.plans
    if isinstance(transition.search, FleetSearch) and transition.move.mode == Mode.TASKS:
        return plans.current, plans.current
    return plans.saved if transition.step.accepted else plans.current, plans.tried


def _serving_types(tours: Tours, tasks: int) -> np.ndarray:
    robots = tours.stops["robot"][:tasks]
    return np.where(robots == NONE, NONE, tours.robots["type"].astype(int)[robots])


def _tour_gains(trace: Trace, transition: Transition) -> np.ndarray:
    """Return for each choice of a task what its own tour gained. The whole move's gain would be mostly noise to it."""
    (old, new), decisions, site = _plans(transition), trace.decisions, transition.search.site
    if new.totals[0].robots < old.totals[0].robots:  # They have been numbered anew.
        return np.zeros(len(decisions))
    before, after = (tours.robots[: old.totals[0].robots] for tours in (old, new))
    saved = (before["busy"] - after["busy"]) * site.types["time_price"][before["type"]]
    was, now = (tours.stops["robot"][: len(site.neighbours)].astype(int) for tours in (old, new))
    # A task that changes tours is no gain to the one that takes it, and no loss to the one that let it go.
    changes = site.tasks["value"][: len(was)] * ((now != NONE).astype(int) - (was != NONE))
    won = np.bincount(np.maximum(was, now).clip(min=0), changes, len(before))[: len(before)]
    gains = (won + TIME_WORTH * saved) / site.scales[0].mean_value
    of_tasks = decisions["head"] == Head.TASK
    gains = gains[old.stops["robot"][trace.nodes[decisions["first"], 0] * of_tasks]]
    return np.where(of_tasks & (gains > NEGLIGIBLE), np.minimum(gains, 2.0), 0.0)
