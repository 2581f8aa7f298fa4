"""When the stored runs of a user's own method may be reused.

Its source does not say what it will do: it may load weights that have since been retrained. So its runs are reused
only if it states a version, or if its code can be seen to read nothing but the search and constants.
"""

import dis
import inspect
import os
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

_CLOSED_MODULES = ("fleetlns.search", "math", "numpy", "random", "itertools", "collections", "abc", "builtins")
_WAYS_OUT = {"open", "eval", "exec", "input", "globals", "getattr", "vars", "__import__", "__globals__"}
_WAYS_OUT |= {"load", "loadtxt", "genfromtxt", "fromfile", "fromregex", "memmap"}  # NumPy's.


class _Opaque(Exception):
    """What the code does may depend on more than its text."""


def describe(code: Any) -> list[Any]:
    """Return plain data that changes whenever a method may have. Where that cannot be known, it is new each time."""
    try:
        return list(_parts(code, set()))
    except (_Opaque, OSError, TypeError):
        return [os.urandom(8).hex()]


def _parts(thing: Any, visited: set[int]) -> Iterator[str]:
    """Yield the source or the value of a thing, and of all that it names."""
    if isinstance(thing, str | int | float | None):
        yield repr(thing)
    elif isinstance(thing, tuple):
        for item in thing:
            yield from _parts(item, visited)
    elif isinstance(thing, property | staticmethod | classmethod):
        yield from _parts(thing.fget if isinstance(thing, property) else thing.__func__, visited)
    elif not isinstance(thing, ModuleType | FunctionType | type):
        raise _Opaque
    elif _is_closed(thing.__name__ if isinstance(thing, ModuleType) else thing.__module__):
        if "<" in getattr(thing, "__qualname__", ""):
            raise _Opaque
        yield thing.__name__
    elif (
        isinstance(thing, ModuleType) or "<" in thing.__qualname__
    ):  # A lambda or a nested class may close over anything.
        raise _Opaque
    elif id(thing) not in visited:
        visited.add(id(thing))
        yield inspect.getsource(thing)
        yield from _parts(tuple(_named_by(thing)), visited)


def _named_by(thing: type | FunctionType) -> Iterator[Any]:
    if isinstance(thing, type):
        yield from thing.__bases__
        yield from (
            value for key, value in vars(thing).items() if callable(value) or not key.startswith(("__", "_abc"))
        )
        return
    if set(thing.__code__.co_freevars) - {"__class__"}:
        raise _Opaque
    yield from (*vars(thing).values(), *(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values())
    for name in _names(thing.__code__):
        if name in _WAYS_OUT:
            raise _Opaque
        if name in thing.__globals__:
            yield thing.__globals__[name]


def _names(code: CodeType) -> Iterator[str]:
    if any(step.opname == "IMPORT_NAME" for step in dis.get_instructions(code)):
        raise _Opaque
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _is_closed(module: str) -> bool:
    return any(module == name or module.startswith(f"{name}.") for name in _CLOSED_MODULES)
