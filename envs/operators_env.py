"""The environment in which an agent chooses among operators."""

import operator
from collections.abc import Iterable
from typing import Any

from gymnasium import spaces

from fleetlns.envs.base import BaseEnv
from fleetlns.envs.rewards import Reward
from fleetlns.envs.sources import Source
from fleetlns.errors import InputError
from fleetlns.search import OPERATORS, FleetSearch, Move, Operator, OperatorSelector, Search


class OperatorsEnv(BaseEnv):
    """The action is an operator's number. The spaces fit problems of any size. Further arguments are `BaseEnv`'s."""

    def __init__(
        self,
        problem: Source = "mix",
        *,
        operators: Iterable[Operator] = OPERATORS,
        loop: type[Search] = FleetSearch,
        reward: str | Reward = "shaped",
        first_fleet: bool = True,
        graph: bool = False,
        **shared: Any,
    ) -> None:
        self._operators = OperatorSelector(operators, loop)
        self.loop, self.choices = loop, self._operators.names
        super().__init__(problem, graph=graph, reward=reward, first_fleet=first_fleet, **shared)
        self.action_space = spaces.Discrete(len(self.choices))
        statistics = self._statistics_space()
        self.observation_space = spaces.Dict(graph=self._graph_space(), statistics=statistics) if graph else statistics

    def _to_move(self, action: Any) -> Move:
        try:
            index = operator.index(action)
        except TypeError:
            index = -1
        if not 0 <= index < len(self.choices):
            raise InputError(
                f"action {action!r} is no operator. Give a whole number from 0 to {len(self.choices) - 1}."
            )
        self.chosen = index
        return self._operators.apply(index, self.search)

    def _observation(self) -> Any:
        statistics = self._history.statistics()
        return {"graph": self._graph(), "statistics": statistics} if self.graph else statistics
