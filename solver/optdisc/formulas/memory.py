"""Working memory that is kept between calls, since fresh memory is slower to touch than to use."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from optdisc.arrays import Floats

LINE = 8
"""The floats in a line of the processor's cache."""
MOST_WORKING_NUMBERS = 13_000_000
"""Alive at once in one thread's run of a model: about 100 MiB."""
_LEAST_KEPT, _MOST_KEPT = 4_096, MOST_WORKING_NUMBERS * 9 // 8
_spare: list[Floats] = []
"""As many blocks as have ever been in use at once."""


@contextmanager
def borrowed(*shape: int) -> Iterator[Floats]:
    """An array with anything in it. Nothing may refer to it afterwards."""
    size = math.prod(shape)
    if not _LEAST_KEPT <= size <= _MOST_KEPT:
        yield np.empty(shape)
        return
    try:
        block = _spare.pop()
    except IndexError:
        block = np.empty(0)
    if len(block) < size + LINE:
        block = np.empty(size + LINE)
    start = -block.ctypes.data // block.itemsize % LINE
    yield block[start : start + size].reshape(shape)
    _spare.append(block)
