"""What every environment shares: an agent's actions drive the same `Search.step` that `solve` drives."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import gymnasium
import numpy as np
from gymnasium import spaces

from fleetlns.core.assembly import plan_of
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.envs.features import Features, observe_with, sample_graphs
from fleetlns.envs.history import History, statistics_size
from fleetlns.envs.observation import COLUMNS, NODE_FEATURES, RELATIONS
from fleetlns.envs.rewards import Reward, Scorekeeper, Transition, find_reward
from fleetlns.envs.sources import Source, open_source
from fleetlns.errors import InputError, did_you_mean, shown, warn
from fleetlns.search import FleetSearch, Mode, Move, Search, Step
from fleetlns.search.alns_step import call_own
from fleetlns.search.parameters import split_parameters
from fleetlns.search.selectors.choices import FEATURE_LIMIT
from fleetlns.search.selectors.restocking import buy_first_fleet
from fleetlns.search.tours.records import as_record

_NUMBER = (int, float, np.integer, np.floating)
MoveMaker = Callable[[Callable[[], Move]], tuple[Move, Step]]  # Gets a way to decode the action.


class BaseEnv(gymnasium.Env, ABC):
    """An episode is one search of `iterations` moves. docs/environments.md describes the arguments."""

    metadata: dict[str, Any] = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012
    loop: type[Search]
    search: Search
    transition: Transition  # The last step's.
    feature_version = 1  # For an environment that was pickled before there was a choice.
    steps_in_python = False  # As a selector's.
    choices: tuple[str, ...]  # The names of the modes or operators,
    chosen = 0  # and which of them the last action asked for.
    arms: tuple[int, ...] = (0,)  # That, and its repair, size and temperature.

    def __init__(
        self,
        problem: Source,
        *,
        graph: bool,
        reward: str | Reward,
        first_fleet: bool,
        tasks: int | Sequence[int] = 100,
        split: str = "training",
        iterations: int | None = 200,
        parameters: Mapping[str, float] | None = None,
        features: Features | None = None,
        render_mode: str | None = None,
        adaptive: bool = False,
        work_limit: float | None = None,
        work_cost: float = 0.0,
        strict: bool = False,
        feature_version: int = 1,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(f'render_mode {render_mode!r} does not exist. Give "rgb_array" or None.')
        if iterations is not None or work_limit is None:
            require_count("iterations", iterations)
        if work_limit is not None and not (isinstance(work_limit, _NUMBER) and 0 < work_limit < math.inf):
            raise InputError(f"work_limit is {work_limit!r}. Give a number above 0; a unit is about a millisecond.")
        if not (isinstance(work_cost, _NUMBER) and 0 <= work_cost < math.inf):
            raise InputError(f"work_cost is {work_cost!r}. Give the reward that a unit of work costs, 0 or more.")
        if features is not None and not (graph and callable(features)):
            raise InputError(f"features is {features!r}, with graph={graph}. Give a function, and graph=True.")
        if not isinstance(feature_version, int | np.integer) or feature_version not in COLUMNS:
            raise InputError(f"feature_version is {feature_version!r}. Give {' or '.join(map(str, COLUMNS))}.")
        self.feature_version = feature_version
        self._problems, self._tasks = open_source(problem, tasks, split), tasks
        self._parameters = split_parameters(parameters, self.loop.Parameters)[0]
        self._reward, self._features = find_reward(reward), features
        self._columns = sample_graphs(self.loop, features)[0].nodes.shape[1] - NODE_FEATURES if features else 0
        self.iterations, self.render_mode, self.graph, self.first_fleet = iterations, render_mode, graph, first_fleet
        self.adaptive, self.work_limit, self.work_cost, self.strict = adaptive, work_limit, work_cost, strict
        self._lent: Search | None = None
        self._make_move: MoveMaker | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A pickled environment starts with no episode, which would add megabytes to every job."""
        episode = ("search", "transition", "_history", "_scores")
        return {key: value for key, value in vars(self).items() if key not in episode} | {"_make_move": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A copy goes on from the same state, unless the search is another's. It shares the source of problems."""
        twin = memo[id(self)] = type(self).__new__(type(self))
        memo |= {id(part): part for part in (self._problems, self.spec)}
        vars(twin).update(copy.deepcopy(vars(self) if self._make_move is None else self.__getstate__(), memo))
        return twin

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict]:
        """Start a search on the source's next problem, or on `options["problem"]`."""
        super().reset(seed=seed)
        for name in (options or {}).keys() - {"problem"}:
            self.complain(f"reset: unknown option {shown(name)}. {did_you_mean(str(name), ['problem'])}")
        if self._lent is None:
            given = (options or {}).get("problem")
            source = self._problems if given is None else open_source(given, self._tasks, "training")
            problem = source.draw(self.np_random)
            self._admit(problem)
            self.search = self.loop(problem, int(self.np_random.integers(2**62)), self._parameters)
            self._make_move = None
        else:
            self.search, self._lent = self._lent, None
        if not self.adaptive and isinstance(self.search, FleetSearch):  # Not by `solve`, nor along with an offset.
            self.search.keep_released_rules()
        if self.first_fleet:
            buy_first_fleet(self.search)
        self._adapt()
        self._history, self._scores = History(self.search, len(self.choices)), Scorekeeper(self.search)
        self._begin()
        return self._observation(), dict(self._scores.scores)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict]:
        """Make the move that an action asks for."""
        search = self.search
        robots = search.robots
        if self._make_move is None:
            move = self._to_move(action)
            step = search.step(move)
            by_work = search.work_done / self.work_limit if self.work_limit else 0.0
            search.progress = min(1.0, max(search.iteration / (self.iterations or math.inf), by_work))
        else:
            move, step = self._make_move(lambda: self._to_move(action))
        self._adapt()
        self._history.note(self.arms, step)
        self.transition = self._scores.after(move, step)
        reward = call_own("reward", self._reward, search, lambda: float(self._reward(self.transition)))
        reward -= self.work_cost * self.transition.work
        if not math.isfinite(reward):
            raise InputError(f"the reward for {move} is {reward}. Return a finite number.")
        info = self._scores.scores | self._outcome(move, step, robots)
        return self._observation(), reward, self._make_move is None and search.progress == 1.0, False, info

    def lend(self, search: Search, make_move: MoveMaker) -> None:
        """Make the next episode that of another's search. Its owner makes the moves, sets the progress and ends it."""
        self._admit(search.problem)
        if search.parameters == self.loop.Parameters():  # Those given to `solve` come first.
            search.parameters, search.settings = self._parameters, as_record(self._parameters)
        self._lent, self._make_move = search, make_move

    def observe(self) -> Any:
        """Return the observation of the search as it stands."""
        return self._observation()

    def largest_problem(self) -> tuple[int, ...]:
        """Return the most tasks and types that a problem is expected to have."""
        return self._problems.largest()

    def best_plan(self) -> Plan:
        """Return the best plan of the episode so far."""
        return plan_of(self.search.problem, self.search.best_tours)

    def render(self) -> Any:
        """Return a picture of the current plan."""
        if self.render_mode is None:
            return None
        from fleetlns.report.picture import tour_image

        return tour_image(self.search.problem, plan_of(self.search.problem, self.search.tours))

    def complain(self, message: str) -> None:
        """Tell of something that would be ignored: by an error in a strict environment, and otherwise by a warning."""
        if self.strict:
            raise InputError(message)
        warn(message)

    def _outcome(self, move: Move, step: Step, robots_before: int) -> dict[str, Any]:
        """Say what a move did to the plan that it led to, accepted or not."""
        plans = self.search.plans
        is_polish = move.mode == Mode.TASKS and self.loop is FleetSearch and move.repair is move.accept is None
        robots, value, cost = (plans.current if step.accepted or is_polish else plans.tried).totals.item(0)[:3]
        named = len(move.robots) if move.mode != Mode.TASKS else 0
        sold = max(named, robots_before - robots)
        return {
            "accepted": step.accepted,
            "improved": step.improved,
            "gain": step.gain,
            "choice": self.choices[self.chosen],
            "sold": sold,
            "bought": robots - robots_before + sold,
            "tried_value": value,
            "tried_cost": cost,
        }

    def _adapt(self) -> None:
        if self.adaptive:
            self.search.adapt()

    def _admit(self, problem: Problem) -> None:
        """Raise InputError if the spaces have no room for a problem."""

    def _begin(self) -> None:
        """Prepare what stays the same throughout an episode."""

    @abstractmethod
    def _to_move(self, action: Any) -> Move:
        """Return the move that an action asks for, and set `chosen` and `arms`."""

    @abstractmethod
    def _observation(self) -> Any:
        """Return what the agent sees now."""

    def _graph_space(self) -> spaces.Graph:
        columns = COLUMNS[self.feature_version]
        nodes = spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (columns.nodes + self._columns,))
        edges = spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (columns.edges,))
        return spaces.Graph(nodes, spaces.Discrete(RELATIONS) if self.feature_version == 1 else edges)

    def _statistics_space(self) -> spaces.Box:
        return spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (statistics_size(len(self.choices)),))

    def _graph(self) -> spaces.GraphInstance:
        nodes, relations, links = observe_with(self.search, self._features, self._columns, self.feature_version)
        return spaces.GraphInstance(
            nodes, relations.astype(np.int64) if relations.ndim == 1 else relations, links.copy()
        )


def require_count(name: str, number: object) -> None:
    """Raise InputError unless an argument is a whole number from 1 up."""
    if not isinstance(number, int | np.integer) or number < 1:
        raise InputError(f"{name} is {number!r}. Give a whole number from 1 up.")
