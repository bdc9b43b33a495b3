"""Reading binary files whose headers may claim any size."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tcgenes.errors import InputError
from tcgenes.io.content.unpacking import damaged
from tcgenes.support.arrays import Array


class Cursor:
    """Every read is checked against what is left, so nothing is allocated on a header's word."""

    def __init__(self, data: bytes, order: str) -> None:
        self.data, self.order, self.at = memoryview(data), order, 0

    def take(self, size: int) -> memoryview:
        if not 0 <= size <= len(self.data) - self.at or self.at < 0:
            raise ValueError(
                f"{size:,} bytes are announced at byte {self.at:,} of {len(self.data):,}"
            )
        self.at += size
        return self.data[self.at - size : self.at]

    def numbers(self, form: str) -> tuple[Any, ...]:
        return struct.unpack(self.order + form, self.take(struct.calcsize(self.order + form)))

    def count(self) -> int:
        """A number of things to come, each of at least four bytes."""
        (count,) = self.numbers("i")
        if not 0 <= 4 * count <= len(self.data) - self.at:
            raise ValueError(f"{count:,} entries are announced at byte {self.at:,}")
        return int(count)

    def sized(self, width: int = 1) -> bytes:
        """Bytes that follow their number of characters."""
        return bytes(self.take(width * self.numbers("i")[0]))

    def array(self, dtype: DTypeLike, count: int) -> Array:
        return np.frombuffer(self.take(np.dtype(dtype).itemsize * count), dtype)


@contextmanager
def blaming(source: str) -> Iterator[None]:
    """Turn whatever a spoiled file makes a parser raise into one error that names it."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, KeyError, IndexError, OverflowError, struct.error) as why:
        raise damaged(source, f"it lacks {why}" if isinstance(why, KeyError) else why) from None
