"""Any agent as a method: the search that `solve` drives is shown to it through its own environment."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from fleetlns.envs.base import BaseEnv
from fleetlns.envs.features import sample_graphs
from fleetlns.errors import InputError
from fleetlns.own_code import takes_argument
from fleetlns.search import Move, Search, Selector, Step
from fleetlns.search.alns_step import call_own
from fleetlns.search.stopping import Clock


class _Proposal(BaseException):
    """Carries a move out through the wrappers, before it is made."""


class AgentSelector(Selector):
    """`act` maps an observation of `env` to an action. `env` is one of ours, in any wrappers.

    If `act` has an argument `rng`, it gets a NumPy generator that the search's seed fixes.

    Each search resets `env` and steps it, so do not give one that is in the middle of training. The search's limit
    takes the place of the environment's `iterations`.
    """

    def __init__(self, act: Callable[..., Any], env: gymnasium.Env) -> None:
        core = getattr(env, "unwrapped", None)
        if not isinstance(core, BaseEnv) or not isinstance(env, gymnasium.Env):
            raise InputError(f"env is {env!r}. Give one fleetlns environment, wrapped or not, but no vector of them.")
        if not callable(act):
            raise InputError(f"act is {act!r}. Give a function, such as lambda seen: model.predict(seen)[0].")
        self.__setstate__({"act": act, "env": env, "_core": core, "loop": core.loop})

    def __getstate__(self) -> dict[str, Any]:
        """A copy, for a thread or a worker, starts with no search."""
        return {name: vars(self)[name] for name in ("act", "env", "_core", "loop")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.act, self.env, self._core, self.loop = state["act"], state["env"], state["_core"], state["loop"]
        self.steps_in_python = self._core.steps_in_python
        self._wants_rng = takes_argument(self.act, "rng")
        if self._core.graph:
            # Loads the graph's kernels before any clock starts.
            sample_graphs(self.loop, None, self._core.feature_version)

    @property
    def choice(self) -> str:
        """The name of the mode or operator of the last move."""
        return self._core.choices[self._core.chosen]

    def start(self, search: Search) -> None:
        self._search, self._keywords = (
            search,
            {"rng": np.random.default_rng([search.seed, 3])} if self._wants_rng else {},
        )
        self._clock: Clock | None = None
        self._made: Step | None = None  # A proposed move's result, which the environment has not heard of yet.
        self._reset()

    def advance(self, search: Search, clock: Clock, most: int) -> bool:
        """Step the environment itself, so that every wrapper acts just as it did in training."""
        self._catch_up()
        self._clock, before = clock, search.best_score
        self._step(self._act())
        self._clock = None
        return search.best_score != before

    def propose(self, search: Search) -> Move:
        """Find what an action means by taking it as far as the search. `observe` lets the step finish."""
        self._catch_up()
        self._action = self._act()
        try:
            self.env.step(self._action)
        except _Proposal as proposal:
            return proposal.args[0]
        raise InputError("A wrapper of env took an action without making a move. Use it through solve or evaluate.")

    def observe(self, move: Move, step: Step) -> None:
        self._move, self._made = move, step

    def _act(self) -> Any:
        return call_own("agent", self.act, self._search, lambda: self.act(self._observation, **self._keywords))

    def _catch_up(self) -> None:
        """This waits for the next move, since the driver sets the progress only then."""
        if self._made is not None:
            try:
                self._step(self._action)
            except _Proposal:
                raise InputError(
                    "A wrapper of env makes several moves for one action. Use it through solve or evaluate."
                ) from None

    def _make_move(self, decode: Callable[[], Move]) -> tuple[Move, Step]:
        if self._made is not None:
            made, self._made = self._made, None
            return self._move, made
        move = decode()
        if self._clock is None:
            raise _Proposal(move)
        step = self._search.step(move)
        self._search.progress = min(1.0, self._clock.progress(self._search.iteration))
        return move, step

    def _step(self, action: Any) -> None:
        self._observation, _, terminated, truncated, _ = self.env.step(action)
        if terminated or truncated:  # A wrapper's own limit ends its episode, but not the search.
            self._reset()

    def _reset(self) -> None:
        self._core.lend(self._search, self._make_move)
        self._observation, _ = self.env.reset(seed=self._search.seed)
