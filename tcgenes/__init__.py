"""Find the genes that respond over time, and see how.

Names are imported on first use, so that the command line starts at once.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tcgenes import pl
    from tcgenes.basis import Fourier, Legendre, Wavelet
    from tcgenes.comparison import Comparison, compare
    from tcgenes.errors import InputError, TcgenesWarning
    from tcgenes.estimators.group_map import sparse_group_map
    from tcgenes.estimators.lasso import sparse_group_lasso
    from tcgenes.estimators.priors import Binomial, Geometric
    from tcgenes.experiment.simulation import simulate
    from tcgenes.experiment.single_cells import pseudobulk
    from tcgenes.io.reader import read
    from tcgenes.pipeline import detect
    from tcgenes.result import Result, load

__version__ = "0.4.0"
__all__ = [
    "Binomial",
    "Comparison",
    "Fourier",
    "Geometric",
    "InputError",
    "Legendre",
    "Result",
    "TcgenesWarning",
    "Wavelet",
    "compare",
    "detect",
    "load",
    "pl",
    "pseudobulk",
    "read",
    "simulate",
    "sparse_group_lasso",
    "sparse_group_map",
]

_HOMES = {
    "Binomial": "estimators.priors",
    "Comparison": "comparison",
    "Fourier": "basis",
    "Geometric": "estimators.priors",
    "InputError": "errors",
    "Legendre": "basis",
    "Result": "result",
    "TcgenesWarning": "errors",
    "Wavelet": "basis",
    "compare": "comparison",
    "detect": "pipeline",
    "load": "result",
    "pseudobulk": "experiment.single_cells",
    "read": "io.reader",
    "simulate": "experiment.simulation",
    "sparse_group_lasso": "estimators.lasso",
    "sparse_group_map": "estimators.group_map",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "pl":
            return import_module("tcgenes.pl")
        if name not in _HOMES:
            raise AttributeError(f"module 'tcgenes' has no attribute '{name}'")
        return getattr(import_module(f"tcgenes.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
