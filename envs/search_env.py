"""The two Gymnasium environments: an agent's actions drive the same `Search.step` that `solve` drives."""

from collections.abc import Mapping
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium import spaces

from fleetlns.core.assembly import plan_of
from fleetlns.core.plan import Plan
from fleetlns.envs import actions
from fleetlns.envs.observation import NODE_FEATURES, RELATIONS, observe
from fleetlns.envs.sources import Source, open_source
from fleetlns.errors import InputError
from fleetlns.search import FleetSearch, Move, PaperSearch, Search
from fleetlns.search.parameters import split_parameters
from fleetlns.search.selectors.choices import FEATURE_LIMIT

Observation = dict[str, Any]


class SearchEnv(gymnasium.Env[Observation, actions.Action]):
    """An episode is one search of `iterations` moves. docs/environments.md describes the spaces.

    The reward is the rise in the best plan's value, in percent of all the value that can be served.
    """

    metadata: dict[str, Any] = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012
    loop: ClassVar[type[Search]]
    search: Search

    def __init__(
        self,
        problem: Source = "mix",
        *,
        tasks: int = 100,
        split: str = "training",
        iterations: int = 200,
        parameters: Mapping[str, float] | None = None,
        max_tasks: int | None = None,
        max_types: int | None = None,
        max_robots: int = 64,
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(f'render_mode {render_mode!r} does not exist. Give "rgb_array" or None.')
        for name, number in (("iterations", iterations), ("max_robots", max_robots)):
            if not isinstance(number, int | np.integer) or number < 1:
                raise InputError(f"{name} is {number!r}. Give a whole number from 1 up.")
        self._problems = open_source(problem, tasks, split)
        self._parameters = split_parameters(parameters, self.loop.Parameters)[0]
        self.iterations, self.render_mode = iterations, render_mode
        most_tasks = max(1, max_tasks or self._problems.tasks)
        self.sizes = actions.Sizes(most_tasks, max_types or self._problems.types, min(max_robots, most_tasks))
        self.action_space = actions.action_space(self.loop, self.sizes)
        graph = spaces.Graph(spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (NODE_FEATURES,)), spaces.Discrete(RELATIONS))
        self.observation_space = spaces.Dict(
            graph=graph, progress=spaces.Box(0.0, 1.0, (1,)), masks=actions.mask_space(self.loop, self.sizes)
        )

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, dict]:
        """Start a search on the source's next problem, or on `options["problem"]`."""
        super().reset(seed=seed)
        given = (options or {}).get("problem")
        source = self._problems if given is None else open_source(given, self.sizes.tasks, "training")
        problem = source.draw(self.np_random)
        for name, count, most in zip(
            ("tasks", "types"), (len(problem.tasks), len(problem.robot_types)), self.sizes, strict=False
        ):
            if count > most:
                raise InputError(
                    f"{problem.name} has {count} {name}, but the spaces hold {most}. Pass max_{name}={count}."
                )
        self.search = self.loop(problem, int(self.np_random.integers(2**62)), self._parameters)
        return self._observation(), self._info()

    def step(self, action: actions.Action | Move) -> tuple[Observation, float, bool, bool, dict]:
        """Make a move, given as an action or as a `Move`."""
        search, before = self.search, self.search.best_score[0]
        accepted = search.step(action if isinstance(action, Move) else actions.to_move(action, search)).accepted
        search.progress = min(1.0, search.iteration / self.iterations)
        reward = 100 * (search.best_score[0] - before) / (float(search.site.scales["total_value"][0]) or 1.0)
        return self._observation(), reward, search.progress == 1.0, False, {**self._info(), "accepted": accepted}

    def action_for(self, move: Move) -> dict[str, Any]:
        """Return the action that asks for a move, such as one that a Selector proposed."""
        return actions.to_action(move, self.loop, self.sizes)

    def best_plan(self) -> Plan:
        """Return the best plan of the episode so far."""
        return plan_of(self.search.problem, self.search.best_tours)

    def render(self) -> Any:
        """Return a picture of the current plan."""
        if self.render_mode is None:
            return None
        from fleetlns.report.picture import tour_image

        return tour_image(self.search.problem, plan_of(self.search.problem, self.search.tours))

    def _observation(self) -> Observation:
        nodes, relations, links = observe(self.search)
        return {
            "graph": spaces.GraphInstance(nodes, relations.astype(np.int64), links.copy()),
            "progress": np.array([self.search.progress], np.float32),
            "masks": actions.masks(self.search, self.sizes),
        }

    def _info(self) -> dict[str, Any]:
        best_value, best_cost = self.search.best_score
        return {"value": self.search.value, "cost": self.search.cost, "best_value": best_value, "best_cost": best_cost}


class PaperLNSEnv(SearchEnv):
    """The paper's loop. The agent chooses the mode and the robots; Algorithm 2 repairs."""

    loop = PaperSearch


class FleetSearchEnv(SearchEnv):
    """The fast search. The agent also chooses the types to buy, and their anchors."""

    loop = FleetSearch
