"""A bfloat16 is the upper half of a float32, with its whole range and 8 significant bits.

That suffices for the change of a field, which only steers an iteration.
"""

import numpy as np

from ccmf.solver.compiled import helper


@helper
def packed(value: float) -> np.uint16:
    bits = np.float32(value).view(np.uint32)
    return np.uint16(np.uint32(bits + np.uint32(0x8000)) >> np.uint32(16))


@helper
def unpacked(bits: np.uint16) -> np.float32:
    return np.uint32(np.uint32(bits) << np.uint32(16)).view(np.float32)
