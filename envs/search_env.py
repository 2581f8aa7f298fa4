"""The two environments in which an agent spells out each move."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from fleetlns.core.problem import Problem
from fleetlns.envs import actions
from fleetlns.envs.base import BaseEnv, require_count
from fleetlns.envs.features import Features
from fleetlns.envs.rewards import Reward
from fleetlns.envs.sources import Source
from fleetlns.errors import InputError
from fleetlns.search import FleetSearch, Move, PaperSearch
from fleetlns.search.control import LARGEST_FEATURE, State

Observation = dict[str, Any]


class SearchEnv(BaseEnv):
    """The action is a move's parts, or a `Move`. docs/environments.md describes the spaces."""

    def __init__(
        self,
        problem: Source = "mix",
        *,
        tasks: int = 100,
        split: str = "training",
        iterations: int | None = 200,
        parameters: Mapping[str, float] | None = None,
        max_tasks: int | None = None,
        max_types: int | None = None,
        max_robots: int = 64,
        render_mode: str | None = None,
        reward: str | Reward = "best_value",
        first_fleet: bool = False,
        graph: bool = True,
        features: Features | None = None,
        name_tasks: bool = False,
        controlled: Sequence[str] | None = None,
        adaptive: bool = False,
        work_limit: float | None = None,
        work_cost: float = 0.0,
    ) -> None:
        require_count("max_robots", max_robots)
        super().__init__(
            problem,
            graph=graph,
            reward=reward,
            first_fleet=first_fleet,
            tasks=tasks,
            split=split,
            iterations=iterations,
            parameters=parameters,
            features=features,
            render_mode=render_mode,
            adaptive=adaptive,
            work_limit=work_limit,
            work_cost=work_cost,
        )
        self.controlled = None if controlled is None else actions.checked_names(self.loop, controlled)
        self.choices = tuple(mode.name.lower() for mode in self.loop.modes)
        most_tasks = self._tasks = max(1, max_tasks or self._problems.tasks)
        self.sizes = actions.Sizes(most_tasks, max_types or self._problems.types, min(max_robots, most_tasks))
        self.name_tasks, self.action_space = (
            name_tasks,
            actions.action_space(self.loop, self.sizes, name_tasks, self.controlled),
        )
        view: dict[str, Any] = {"graph": self._graph_space()} if graph else {"statistics": self._statistics_space()}
        if self.controlled is not None:
            view["statistics"] = self._statistics_space()
            view["state"] = spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, (len(State._fields),))
        self.observation_space = spaces.Dict(
            **view, progress=spaces.Box(0.0, 1.0, (1,)), masks=actions.mask_space(self.loop, self.sizes)
        )

    def action_for(self, move: Move, parameters: np.ndarray | None = None) -> dict[str, Any]:
        """Return the action that asks for a move, such as one that a Selector proposed, and for these offsets."""
        action = actions.to_action(move, self.loop, self.sizes, self.name_tasks)
        return action if parameters is None else action | {"parameters": np.asarray(parameters, float)}

    def _admit(self, problem: Problem) -> None:
        counts = {"tasks": len(problem.tasks), "types": len(problem.robot_types)}
        for (name, count), most in zip(counts.items(), self.sizes, strict=False):
            if count > most:
                raise InputError(
                    f"{problem.name} has {count} {name}, but the spaces hold {most}. Pass max_{name}={count}."
                )

    def _begin(self) -> None:
        self._masks: dict[int, dict[str, np.ndarray]] = {}  # By the number of robots, as nothing else changes them.

    def _to_move(self, action: actions.Action | Move) -> Move:
        move = action if isinstance(action, Move) else actions.to_move(action, self.search)
        if not isinstance(action, Move) and "parameters" in action:
            self.search.control_parameters(self.controlled or (), actions.to_offsets(action, self.controlled))
        self.chosen = int(move.mode)
        return move

    def _observation(self) -> Observation:
        search, robots = self.search, self.search.robots
        if robots not in self._masks:
            self._masks[robots] = actions.masks(search, self.sizes)
        observation: Observation = (
            {"graph": self._graph()} if self.graph else {"statistics": self._history.statistics()}
        )
        if self.controlled is not None:
            if self.graph:
                observation["statistics"] = self._history.statistics()
            observation["state"] = search.describe().astype(np.float32)
        observation["progress"] = np.array([search.progress], np.float32)
        observation["masks"] = {name: mask.copy() for name, mask in self._masks[robots].items()}
        return observation


class PaperLNSEnv(SearchEnv):
    """The paper's loop. The agent chooses the mode and the robots; Algorithm 2 repairs."""

    loop = PaperSearch


class FleetSearchEnv(SearchEnv):
    """The fast search. The agent also chooses the types to buy, and their anchors."""

    loop = FleetSearch
