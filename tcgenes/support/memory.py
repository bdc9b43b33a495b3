"""Sparing blocks of genes the page faults of fresh memory."""

from __future__ import annotations

from functools import cache

import numpy as np

_KEPT = 2**24  # bytes


@cache
def keep_freed_memory() -> None:
    """Under glibc this saves a quarter of a small analysis, and elsewhere it does nothing.

    glibc keeps freed memory up to twice the largest block that it has mapped and unmapped.
    """
    np.empty(_KEPT, np.uint8)
