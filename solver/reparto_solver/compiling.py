"""How the kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = Any  # a numpy.recarray, whose fields no type checker can see
Record = Any

# Kernels allocate nothing. That lets numba drop reference counting, which would cost two atomic
# operations for every array of every named tuple at every call.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def _cache_folder() -> Path:
    """A folder of the user's, named for the source that is compiled.

    numba's own cache would sit beside the source, which may be read-only, and would not notice
    a change to a kernel that is called from another file.
    """
    texts = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    # This file names the marks, so it counts too.
    sources = b"".join(text for text in texts if any(mark in text for mark in (b"@kernel", b"@entry", b"NamedTuple")))
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (pathlib raises if there is no home)
    return Path(root) / "reparto" / hashlib.sha256(sources).hexdigest()[:16]


_CACHE = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile `function` into the kernels that call it. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It releases the GIL, and is cached if any folder can be written."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # nowhere to write: compile in every process
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def records(count: int, /, **fields: type) -> Records:
    """`count` zeroed records with the given fields."""
    return np.zeros(count, np.dtype(list(fields.items()), align=True)).view(np.recarray)
