"""The two environments in which an agent spells out each move."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from fleetlns.core.problem import Problem
from fleetlns.envs import actions, masking
from fleetlns.envs.base import BaseEnv, require_count
from fleetlns.envs.features import Features
from fleetlns.envs.rewards import Reward
from fleetlns.envs.sources import Source
from fleetlns.errors import InputError, did_you_mean, shown
from fleetlns.search import FleetSearch, Move, PaperSearch
from fleetlns.search.control import LARGEST_FEATURE, State

Observation = dict[str, Any]
MASKS = ("fixed", "state", "none")


class SearchEnv(BaseEnv):
    """The action is a move's parts, or a `Move`. docs/environments.md describes the spaces."""

    action_space: spaces.Dict

    def __init__(
        self,
        problem: Source = "mix",
        *,
        tasks: int | Sequence[int] = 100,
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
        strict: bool = False,
        masks: str = "fixed",
        feature_version: int = 1,
    ) -> None:
        require_count("max_robots", max_robots)
        if masks not in MASKS:
            raise InputError(f"unknown masks {shown(masks)}. {did_you_mean(str(masks), MASKS)}")
        self.masking = masks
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
            strict=strict,
            feature_version=feature_version,
        )
        self.controlled = None if controlled is None else actions.checked_names(self.loop, controlled)
        self.choices = tuple(mode.name.lower() for mode in self.loop.modes)
        largest = (max_tasks, max_types) if max_tasks and max_types else self._problems.largest()
        most_tasks = self._tasks = max(1, max_tasks or largest[0])
        self.sizes = actions.Sizes(most_tasks, max_types or largest[1], min(max_robots, most_tasks))
        self.name_tasks, self.action_space = (
            name_tasks,
            actions.action_space(self.loop, self.sizes, name_tasks, self.controlled),
        )
        view: dict[str, Any] = {"graph": self._graph_space()} if graph else {"statistics": self._statistics_space()}
        if self.controlled is not None:
            view["statistics"] = self._statistics_space()
            view["state"] = spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, (len(State._fields),))
        view["progress"] = spaces.Box(0.0, 1.0, (1,))
        if masks != "none":
            view["masks"] = masking.mask_space(self.loop, self.sizes)
        self.observation_space = spaces.Dict(**view)

    def largest_problem(self) -> tuple[int, ...]:
        return self.sizes[:2]

    def masks(self, sold: Iterable[int] | None = None, most_sold: int = 1) -> dict[str, np.ndarray]:
        """Return the masks for a move that sells the robots `sold` or, if those are not yet chosen, up to so many."""
        if self.masking == "state" or sold is not None:
            return masking.state_masks(self.search, self.sizes, sold, most_sold)
        if (robots := self.search.robots) not in self._masks:
            self._masks[robots] = masking.masks(self.search, self.sizes)
        return {name: mask.copy() for name, mask in self._masks[robots].items()}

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
        self._masks: dict[int, dict[str, np.ndarray]] = {}  # The fixed ones, by the number of robots.

    def _to_move(self, action: actions.Action | Move) -> Move:
        if not isinstance(action, Move):
            if not isinstance(action, Mapping):
                raise InputError(f"action {action!r:.60} is no dict and no Move. For flat actions, wrap in FlatSpaces.")
            for mistake in actions.mistakes(action, self.search, self.action_space):
                self.complain(mistake)
        move = action if isinstance(action, Move) else actions.to_move(action, self.search)
        if not isinstance(action, Move) and "parameters" in action:
            self.search.control_parameters(self.controlled or (), actions.to_offsets(action, self.controlled))
        self.chosen = int(move.mode)
        self.arms = (self.chosen,)
        return move

    def _observation(self) -> Observation:
        search = self.search
        observation: Observation = (
            {"graph": self._graph()} if self.graph else {"statistics": self._history.statistics()}
        )
        if self.controlled is not None:
            if self.graph:
                observation["statistics"] = self._history.statistics()
            observation["state"] = search.describe().astype(np.float32)
        observation["progress"] = np.array([search.progress], np.float32)
        if self.masking != "none":
            observation["masks"] = self.masks()
        return observation


class PaperLNSEnv(SearchEnv):
    """The paper's loop. The agent chooses the mode and the robots; Algorithm 2 repairs."""

    loop = PaperSearch


class FleetSearchEnv(SearchEnv):
    """The fast search. The agent also chooses the types to buy, and their anchors."""

    loop = FleetSearch
