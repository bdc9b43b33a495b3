"""What the allocators do with freed memory. Only glibc's is told; elsewhere this does little."""

from __future__ import annotations

import ctypes
import sys
from functools import cache

import numpy as np

_KEPT = 2**24  # bytes


@cache
def keep_freed_memory() -> None:
    """Spare each block of genes the page faults of fresh memory: a quarter of a small analysis.

    glibc keeps freed memory up to twice the largest block that it has mapped and unmapped.
    """
    np.empty(_KEPT, np.uint8)


def release_freed_memory() -> None:
    """Hand back what a finished step leaves, such as the text of a table."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
