"""The lanes of one library, which are no replicates."""

from __future__ import annotations

import re
from collections.abc import Iterable

LIBRARY = "library"  # the column that names them
_LANE = re.compile(r"(?i)[_. -](L00\d|lane[_. -]?\d+)(?![a-z\d])")


def without_lanes(names: Iterable[object]) -> list[str]:
    return [_LANE.sub("", str(name)) for name in names]


def libraries(names: Iterable[object]) -> list[str] | None:
    """Each sample's library, where some differ only in their lanes."""
    given = [str(name) for name in names]
    found = without_lanes(given)
    return found if len(set(found)) < len(set(given)) else None
