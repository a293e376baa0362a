"""Keeps the memory of temporary arrays in the process, between one asset and the next."""

from functools import cache

import numpy as np

_BLOCK_BYTES = 8 << 20


@cache
def reuse_freed_memory() -> None:
    """Free one large block, which is never touched.

    The GNU C library returns freed memory to the system, unless it has seen a larger block freed.
    Simulation frees megabytes for each asset, and would spend a tenth of its time getting them
    back. After this call, the library keeps up to twice the block's size. Others ignore the call.
    """
    np.empty(_BLOCK_BYTES, np.uint8)
