"""A method as an evaluation enters it: with a label, and perhaps a checkpoint and parameters."""

import inspect
import os
import pkgutil
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import fleetlns
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError, shown
from fleetlns.methods import find_method
from fleetlns.models.checkpoint import find_checkpoint
from fleetlns.scenarios.generators import generate
from fleetlns.train.runtime.store import content_digest, digest

_WRITTEN = re.compile(
    r"(?:(?P<label>[^=:@]+)=)?(?P<method>[^@]+?)(?:@(?P<checkpoint>.+?))?(?::(?P<parameters>\w+=.*))?"
)


@dataclass(frozen=True)
class Contender:
    """`method` is a name, "module:Class", or a Selector class or factory."""

    label: str
    method: str | Callable[[], Any]
    checkpoint: str | Path | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)

    def solve(self, problem: Problem, seed: int, **limit: Any) -> Plan:
        """Run the method. Ctrl-C raises, since a search that was cut short must not pass for a result."""
        plan = fleetlns.solve(
            problem, self._code(), seed=seed, checkpoint=self.checkpoint, parameters=self.parameters or None, **limit
        )
        if plan.interrupted:
            raise KeyboardInterrupt
        return plan

    def try_out(self) -> None:
        """Find a wrong name, parameter or checkpoint now, and not an hour in. This also compiles for all workers."""
        self.solve(generate("mix", 5, 0), 0, iterations=1)

    @cached_property
    def identity(self) -> str:
        """A key for what decides the results: the weights and a user's source count, the label and paths do not."""
        code = self._code()
        if not isinstance(code, str):
            return digest(_describe(code), dict(self.parameters))
        default = find_method(code).checkpoint
        if self.checkpoint and not default:
            raise InputError(f"{shown(self.label)}: {code} uses no checkpoint. Choose learned or lns-learned.")
        weights = content_digest(find_checkpoint(self.checkpoint or default).read_bytes()) if default else None
        return digest(code, weights, dict(self.parameters))

    def _code(self) -> Any:
        if not isinstance(self.method, str) or ":" not in self.method:
            return self.method
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())  # An installed command does not look in the current folder by itself.
        try:
            return pkgutil.resolve_name(self.method)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(
                f"method {shown(self.method)}: {error}. Give module:Class for a selector, or name:key=number to set a "
                "parameter."
            ) from None


def as_contender(method: str | Contender | Callable[[], Any]) -> Contender:
    """Take a contender, a Selector class, or text of the form [LABEL=]METHOD[@CHECKPOINT][:KEY=NUMBER,...]."""
    if isinstance(method, Contender):
        return method
    if not isinstance(method, str):
        return Contender(getattr(method, "__name__", type(method).__name__), method)
    parts = _WRITTEN.fullmatch(method)
    if parts is None:
        raise InputError(f"method {shown(method)} is not of the form [LABEL=]METHOD[@CHECKPOINT][:KEY=NUMBER,...].")
    parameters = {}
    for setting in parts["parameters"].split(",") if parts["parameters"] else ():
        key, _, number = setting.partition("=")
        try:
            parameters[key.strip()] = float(number)
        except ValueError:
            raise InputError(f"method {shown(method)}: {shown(setting)} is not KEY=NUMBER.") from None
    return Contender(parts["label"] or method, parts["method"], parts["checkpoint"], parameters)


def split_methods(texts: Iterable[str]) -> list[str]:
    """Split lists of methods at their commas, but not at those between one method's parameters."""
    return [method.strip() for text in texts for method in re.split(r",(?!\s*\w+=[-+.\d])", text)]


def _describe(code: Any) -> list[Any]:
    """Return a selector's name and its module's source. Where those do not pin it down, its runs are never reused."""
    with suppress(OSError, TypeError, AttributeError):
        if "<" not in code.__qualname__:  # A lambda or a nested class may close over anything.
            return [code.__qualname__, inspect.getsource(code), inspect.getsource(sys.modules[code.__module__])]
    return [os.urandom(8).hex()]
