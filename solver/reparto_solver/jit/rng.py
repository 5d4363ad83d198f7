"""Random numbers from a state that the caller owns, so that threads draw independently and repeatably."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from reparto_solver.jit.decorators import kernel

RngState = NDArray[np.uint64]


def make_rng(*seed: int) -> RngState:
    return _first_state(*seed).copy()


@lru_cache(maxsize=64)  # Hashing a seed takes about as long as reordering a short route.
def _first_state(*seed: int) -> RngState:
    # Only the first element is used. The others keep the states of two threads on separate cache lines.
    return np.random.SeedSequence([part % 2**64 for part in seed]).generate_state(16, np.uint64) | np.uint64(1)


@kernel
def uniform(rng: RngState) -> float:
    """Draw a number in [0, 1) with Marsaglia's xorshift.

    Every operand is a uint64, so the shifts drop their high bits in plain Python just as they do when compiled.
    """
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return float(state >> np.uint64(11)) / 2.0**53


@kernel
def random_below(rng: RngState, limit: int) -> int:
    """Draw an integer from 0 to `limit` - 1."""
    return int(uniform(rng) * limit)
