"""Random numbers from a state that the caller owns, so that threads draw independently and repeatably."""

import numpy as np
from numpy.typing import NDArray

from reparto_solver.compiling import kernel

Dice = NDArray[np.uint64]


def make_dice(*seed: int) -> Dice:
    # Only the first word is used; the rest keep two threads' dice off one cache line.
    return np.random.SeedSequence([part % 2**64 for part in seed]).generate_state(16, np.uint64) | np.uint64(1)


@kernel
def uniform(dice: Dice) -> float:
    """A number in [0, 1), by Marsaglia's xorshift."""
    state = dice[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    dice[0] = state
    return float(state >> np.uint64(11)) / 2.0**53


@kernel
def below(dice: Dice, limit: int) -> int:
    return int(uniform(dice) * limit)
