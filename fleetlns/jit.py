"""The `kernel` decorator: Numba's compiler, with a disk cache that cannot go stale."""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fleetlns import linking

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config  # Its settings are made at run time, where type checkers cannot see them.


_IMPORT = re.compile(rb"^from (fleetlns[\w.]*) import", re.MULTILINE)
_CONSTANTS = (
    "bundles.py",
    "jit.py",
    "linking.py",
    "features.py",
    "nodes.py",
    "records.py",
    "simd.py",
)  # These hold no kernel, but kernels compile them in.


@functools.cache
def _sources(module: str) -> frozenset[bytes]:
    """Return the text of a module of kernels, and of every such module that it imports, however indirectly."""
    file = getattr(sys.modules.get(module), "__file__", None)
    source = Path(file).read_bytes() if file and os.path.isfile(file) else b""
    if not (b"fleetlns.jit import" in source or (file and os.path.basename(file) in _CONSTANTS)):
        return frozenset()
    return frozenset({source}).union(*(_sources(name.decode()) for name in _IMPORT.findall(source)))


@functools.cache
def _fingerprint(module: str) -> str:
    """Hash all that a module's kernels are made of. Numba alone misses changes to a callee in another file."""
    digest = hashlib.sha256(f"{numba.__version__} {_config.BOUNDSCHECK}".encode())
    for source in sorted(_sources(module) | _sources(linking.__name__)):
        digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def _cache_root() -> Path | None:
    """Return the first writable place for compiled kernels, or None to compile in memory."""
    chosen = os.environ.get("FLEETLNS_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, (chosen, os.path.join(user_cache, "fleetlns"))):
        try:
            os.makedirs(root, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return Path(root)
    return None


def _compile(function: Function, **options: Any) -> Function:
    root = _cache_root()
    users_folder = _config.CACHE_DIR
    if root is not None:
        # Numba reads this setting once, as it wraps the function.
        _config.CACHE_DIR = str(root / _fingerprint(function.__module__))
    try:
        # Reference counting on tuples of arrays would cost more than the kernels' own work.
        # Unless told otherwise, a kernel would inherit `forceinline` from its first caller.
        options = {"cache": root is not None, "forceinline": False, **options}
        options |= {"nogil": True, "error_model": "numpy", "_nrt": False}
        options["no_cfunc_wrapper"] = True
        return cast(Function, numba.njit(**options)(function))
    finally:
        _config.CACHE_DIR = users_folder


_OUTER: dict[str, Any] = {}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True}
if numba.version_info.short <= linking.NEWEST_TESTED:
    _OUTER |= {"pipeline_class": linking.OuterCompiler}
    _INNER |= {"pipeline_class": linking.InnerCompiler, "cache": False}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller passes every array in."""
    return _compile(function, **_OUTER)


def inner(function: Function) -> Function:
    """Compile a kernel that only other kernels call. Leaving out its Python entry saves compile time."""
    return _widening(_compile(function, **_INNER))


def inlined(function: Function) -> Function:
    """Compile a small, hot `inner` kernel into each of its callers."""
    return _widening(_compile(function, **_INNER, forceinline=True))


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
        versions = list(getattr(self._compiled, "overloads", {}).values())
        self._entry = versions[0].entry_point if len(versions) == 1 else None
        return result

    def __deepcopy__(self, memo: dict) -> "Pinned":
        return self  # A copied search has arrays of the same types.

    def __reduce__(self) -> tuple[Any, ...]:
        return Pinned, (self._compiled,)
