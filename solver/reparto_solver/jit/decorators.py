"""The decorators that compile functions with numba, and the cache of compiled code.

numba is imported when the first `entry` is defined. A module that has only kernels therefore loads quickly, and plain
Python can call the same rules as the compiled search does.
"""

import hashlib
import os
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing. That lets numba drop reference counting, which would cost two atomic
# operations for every array of every named tuple at every call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _KernelRegistry:
    """Holds kernels back until numba is needed, and from then on registers each one at once."""

    def __init__(self) -> None:
        self._waiting: list[tuple[Callable[..., Any], bool]] = []
        self._is_open = False

    def add(self, function: Callable[..., Any], *, inline: bool) -> None:
        self._waiting.append((function, inline))
        if self._is_open:
            self.open()

    def open(self) -> None:
        from numba.extending import register_jitable

        self._is_open = True
        waiting, self._waiting = self._waiting, []
        for function, inline in waiting:
            register_jitable(forceinline=inline, **_OPTIONS)(function)


_REGISTRY = _KernelRegistry()


def kernel(function: Function) -> Function:
    """Compile `function` into the kernels that call it. Called from Python, it runs as plain Python."""
    _REGISTRY.add(function, inline=False)
    return function


def inline_kernel(function: Function) -> Function:
    """Define a kernel that is always inlined. A call passes each field of each array, which is slow in a hot loop."""
    _REGISTRY.add(function, inline=True)
    return function


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It releases the GIL, and is cached if any folder can be written.

    With NUMBA_DISABLE_JIT=1 it runs as plain Python, where a debugger can step into it and indices are checked.
    """
    import numba

    if numba.config.DISABLE_JIT:
        return cast(Function, wraps(function)(lambda *arguments: function(*map(_with_attributes, arguments))))
    _REGISTRY.open()
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder())
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # No folder can be written, so every process compiles for itself.
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def _with_attributes(argument: Any) -> Any:
    """Give plain Python the view that compiled code has, in which the fields of any structured array are attributes."""
    if isinstance(argument, tuple) and hasattr(argument, "_make"):
        return argument._make(map(_with_attributes, argument))
    if isinstance(argument, np.ndarray) and argument.dtype.names:
        return argument.view(np.recarray)
    if isinstance(argument, np.void):
        return argument.view(np.dtype((np.record, argument.dtype)))
    return argument


@cache
def _cache_folder() -> Path:
    """Return a folder in the user's cache that is named by a hash of the compiled source.

    numba's own cache would sit beside the source, which may be read-only, and would not notice
    a change to a kernel that is called from another file.
    """
    texts = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    markers = (b"@kernel", b"@inline_kernel", b"@entry", b"NamedTuple")  # This file has them too, so it is hashed.
    sources = b"".join(text for text in texts if any(marker in text for marker in markers))
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (pathlib raises if there is no home)
    return Path(root) / "reparto" / hashlib.sha256(sources).hexdigest()[:16]
