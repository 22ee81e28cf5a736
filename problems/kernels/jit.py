"""The decorators of all jitted code, and the cache that they compile into."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from peakshift.problems.kernels.cache import check_cached_files

Function = TypeVar("Function", bound=Callable[..., Any])
_OWN_IMPORT = re.compile(rb"^from (peakshift\S*) import", re.MULTILINE)
# Jitted code allocates nothing: Python hands it every array. It can then do without reference
# counts, which would cost an atomic operation for each array of a tuple in each call.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def unsigned(index: int) -> int:
    """In a kernel, an index that spares each access the test for wrapping round."""
    return index


def signed(index: int) -> int:
    """The inverse of `unsigned`."""
    return index


vars(unsigned)["_numba_type_"] = numba.typeof(np.uint64)
vars(signed)["_numba_type_"] = numba.typeof(np.int64)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    root = _cache_root()
    users_folder = numba.config.CACHE_DIR
    if root:
        # numba's own cache key misses callees in other files, and the bounds-check switch.
        checks = "-checked" if numba.config.BOUNDSCHECK else ""
        numba.config.CACHE_DIR = str(root / f"{_source_digest(function.__module__)}{checks}")
    try:
        dispatcher = numba.njit(cache=bool(root), **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if root and not numba.config.DISABLE_JIT:
        check_cached_files(dispatcher)
    return cast(Function, dispatcher)


def jitted(function: Function) -> Function:
    """Compile a function when a kernel calls it. Called from Python, it runs as plain Python."""
    return _for_kernels(function, inline=False)


def inlined(function: Function) -> Function:
    """Like `jitted`, for a helper so small that the call would cost more than its body."""
    return _for_kernels(function, inline=True)


def _for_kernels(function: Function, inline: bool) -> Function:
    # Entry points for Python would double the compile time, and `register_jitable` compiles a
    # function again for each chain of callers. So only numba is told of the compiled twin.
    if not numba.config.DISABLE_JIT:
        twin = numba.njit(no_cpython_wrapper=True, forceinline=inline, **_OPTIONS)(function)
        _without_literals(twin)
        vars(function).update(_compiled=twin, _numba_type_=numba.typeof(twin))
    return function


def _without_literals(dispatcher: Any) -> None:
    """numba would compile a function once more for each constant that it is called with."""
    usual = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: usual(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )


@cache
def _source_digest(module: str) -> str:
    """A checksum of a module's source and of all our modules that it imports."""
    source = Path(sys.modules[module].__file__ or "").read_bytes()
    imported = [name.decode() for name in _OWN_IMPORT.findall(source)]
    digests = "".join(_source_digest(name) for name in imported if name in sys.modules)
    return hashlib.sha256(source + digests.encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written. Without one, each process compiles for itself."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in filter(None, (numba.config.CACHE_DIR, user_cache)):
        root = Path(base, "peakshift")
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None
