"""Wavelets on the order of the sampled times, for any number of times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.basis.protocol import Basis, Functions
from tcgenes.errors import InputError
from tcgenes.support.arrays import Array, orthogonal_part


@dataclass(frozen=True)
class Wavelet(Basis):
    """Wavelets: for brief events in long series.

    They are laid over the order of the times, so uneven steps count as even. Where the number
    of times is no power of two, those of the next power are averaged down and made
    orthonormal from coarse to fine.

    Parameters
    ----------
    wavelet
        An orthogonal wavelet of PyWavelets, such as `"haar"`, `"db2"` or `"sym4"`.
    """

    wavelet: str = "db2"
    name = "wavelet"

    def __post_init__(self) -> None:
        import pywt

        discrete = self.wavelet in pywt.wavelist(kind="discrete")
        if not discrete or not pywt.Wavelet(self.wavelet).orthogonal:
            raise InputError(
                f"{self.wavelet!r} is no orthogonal wavelet of PyWavelets. "
                "Choose one such as 'haar', 'db2', 'sym4' or 'coif1'."
            )

    def at(self, positions: Array) -> Functions:
        count = len(positions)
        depth = (count - 1).bit_length()
        edges = np.linspace(0, 2**depth, count + 1)
        cells = np.arange(2**depth)
        overlap = np.minimum(edges[1:, None], cells + 1) - np.maximum(edges[:-1, None], cells)
        values = np.full((count, 1), count**-0.5)
        names, roughness = ["constant"], [0.0]
        for level in range(depth):
            candidates = overlap.clip(0) @ self._level(level, depth)
            # The finest level has more wavelets than there is room for: spread them evenly.
            room = min(2**level, count - values.shape[1])
            mixing = np.array_split(np.arange(2**level), room)
            rest = orthogonal_part(candidates, values)
            lengths = np.round(np.linalg.norm(rest, axis=0), 9)
            places = [int(near[lengths[near].argmax()]) for near in mixing]
            values = np.column_stack([values, _closest_orthonormal(rest[:, places], values)])
            names += [f"w{level}.{place}" for place in places]
            roughness += [1.5 * 2**level - 0.5] * room
        return Functions(values, names, np.array(roughness))

    def motifs(self, positions: Array, most: int) -> list[Array]:
        """Bumps at every place and scale: a brief event need not line up with a wavelet."""
        return bumps(len(positions), most, len(positions) / 6)

    def _level(self, level: int, depth: int) -> Array:
        """The periodic wavelets of one level, as columns of length 2**depth."""
        import pywt

        rows = pywt.idwt(None, np.eye(2**level), self.wavelet, "periodization")
        for _ in range(level + 1, depth):
            rows = pywt.idwt(rows, None, self.wavelet, "periodization")
        return np.asarray(rows).T


def _closest_orthonormal(columns: Array, against: Array) -> Array:
    """The orthonormal columns nearest to these, which keeps each wavelet local."""
    # Where the columns are dependent, several are as near, and this complement picks one.
    free = np.linalg.qr(against, mode="complete")[0][:, against.shape[1] :]
    left, _, right = np.linalg.svd(free.T @ columns, full_matrices=False)
    closest: Array = free @ left @ right
    return closest


def bumps(count: int, most: int, widest: float, narrowest: float = 1) -> list[Array]:
    """Bell curves over this many times, as columns: wide ones first, halving in width."""
    order, found = np.arange(count)[:, None], list[Array]()
    for width in 2.0 ** np.arange(np.floor(np.log2(widest)), np.floor(np.log2(narrowest)) - 1, -1):
        centres = np.linspace(0, count - 1, int(count / (1.2 * width)) + 1)
        if len(found) + len(centres) <= most:
            found += [np.exp(-(((order - centre) / width) ** 2) / 2) for centre in centres]
    return found
