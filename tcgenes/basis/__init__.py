"""Bases for curves of time. They take and return arrays."""

from __future__ import annotations

from tcgenes.basis.fourier import Fourier
from tcgenes.basis.legendre import Legendre
from tcgenes.basis.protocol import Basis
from tcgenes.basis.wavelet import Wavelet
from tcgenes.errors import check_choice

__all__ = ["BASES", "Basis", "Fourier", "Legendre", "Wavelet", "as_basis"]

BASES: dict[str, type[Basis]] = {kind.name: kind for kind in (Legendre, Fourier, Wavelet)}


def as_basis(basis: str | Basis) -> Basis:
    """The basis with this name, or the configured basis itself."""
    if isinstance(basis, Basis):
        return basis
    check_choice("basis", basis, list(BASES))
    return BASES[basis]()
