"""The decorators of kernels, and of the tuples of arrays that they take."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from fleetlns._numba import USES_INTERNALS
from fleetlns._numba.folders import folders_for, made_safe

if USES_INTERNALS:
    from fleetlns._numba import bundles, linking
    from fleetlns._numba.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)
_config: Any = numba.config  # Its settings are made at run time, where type checkers cannot see them.

_PLAIN: Any = {"nogil": True, "error_model": "numpy"}
# Reference counting on tuples of arrays would cost more than the kernels' own work.
_LEAN: dict[str, Any] = {**_PLAIN, "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller passes every array in."""
    folders = folders_for(function.__module__)
    if _config.DISABLE_JIT or not USES_INTERNALS:
        return _plainly_cached(function, next(filter(made_safe, folders), None))
    # Unless told otherwise, a kernel would inherit `forceinline` from its first caller.
    compiled: Any = numba.njit(**_LEAN, forceinline=False, pipeline_class=linking.OuterCompiler)(function)
    if folders:
        compiled._cache = KernelCache(function, folders)
    return compiled


def inner(function: Function) -> Function:
    """Compile a kernel that only other kernels call. Leaving out its Python entry saves compile time."""
    return _inner(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a small, hot `inner` kernel into each of its callers."""
    return _inner(function, forceinline=True)


def specific_to(cls: type, otherwise: Any = None) -> Callable[[Function], Function]:
    """Mark an `inner` kernel that matters only if its first argument is of one subclass of a bundle.

    Other callers get a constant `otherwise`. For them it is never compiled, nor is anything that only it calls.
    """

    def mark(compiled: Any) -> Any:
        if _config.DISABLE_JIT:
            return compiled
        names = ", ".join(inspect.signature(compiled).parameters)
        constant: Any = eval(f"lambda {names}: {otherwise!r}", {"__name__": __name__})
        if not USES_INTERNALS:
            return _either(cls, compiled, constant)
        constant = inlined(constant)
        template_for, overload_for = compiled.get_call_template, compiled.get_overload
        compiled.get_call_template = lambda kinds, keywords: (
            template_for if kinds[0].class_name == cls.__name__ else constant.get_call_template
        )(kinds, keywords)
        compiled.get_overload = lambda kinds: (
            overload_for if kinds[0].class_name == cls.__name__ else constant.get_overload
        )(kinds)
        return compiled

    return mark


def bundle(cls: Class) -> Class:
    """Mark a NamedTuple whose fields are arrays, or other bundles. Kernels only read its fields, by name."""
    return bundles.bundle(cls) if USES_INTERNALS else cls


def _either(cls: type, function: Any, constant: Any) -> Any:
    """Return a name that kernels resolve to `function` if its first argument is a `cls`, and else to `constant`."""

    def name() -> None: ...

    @overload(name, jit_options=_PLAIN, strict=False)
    def choose(first: Any, *_: Any) -> Any:
        return function if first.instance_class is cls else constant

    return name


def _inner(function: Function, **options: Any) -> Function:
    if not USES_INTERNALS:  # Numba's own pipeline optimises each caller anew, which forced inlining makes very slow.
        return cast(Function, register_jitable(**_PLAIN)(function))
    options |= {"no_cpython_wrapper": True, "pipeline_class": linking.InnerCompiler}
    return _widening(numba.njit(**_LEAN, **options)(function))


def _plainly_cached(function: Function, folder: Path | None) -> Function:
    users_folder = _config.CACHE_DIR
    _config.CACHE_DIR = str(folder or "")  # Numba reads this setting once, as it wraps the function.
    try:
        return cast(Function, numba.njit(**_PLAIN, forceinline=False, cache=folder is not None)(function))
    finally:
        _config.CACHE_DIR = users_folder


def _widening(compiled: Any) -> Any:
    """Have a kernel take narrow integers as int64. Numba would compile it again for each width and each constant."""
    if not _config.DISABLE_JIT:
        template_for = compiled.get_call_template
        compiled.get_call_template = lambda kinds, keywords: template_for(tuple(map(_widened, kinds)), keywords)
    return compiled


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind in numba.types.integer_domain and kind != numba.uint64 else kind


class Pinned:
    """Calls a kernel whose arguments keep their types, and checks those only once.

    Numba takes 15 microseconds to recognise a search's arrays, which on small problems is a fifth of a move.
    """

    def __init__(self, compiled: Callable[..., Any]) -> None:
        self._compiled, self._entry = compiled, None

    def __call__(self, *arguments: Any) -> Any:
        if self._entry is not None:
            return self._entry(*arguments)
        result = self._compiled(*arguments)
        classes = [type(argument).__name__ for argument in arguments]
        versions = [
            version
            for kinds, version in getattr(self._compiled, "overloads", {}).items()
            if all(getattr(kind, "class_name", name) == name for kind, name in zip(kinds, classes, strict=True))
        ]
        if USES_INTERNALS and len(versions) == 1:
            self._entry = versions[0].entry_point
        return result

    def __deepcopy__(self, memo: dict) -> "Pinned":
        return self  # A copied search has arrays of the same types.

    def __reduce__(self) -> tuple[Any, ...]:
        return Pinned, (self._compiled,)
