"""The settings of an analysis."""

from __future__ import annotations

from dataclasses import dataclass, field

from tcgenes.basis import Basis, Fourier
from tcgenes.basis.axis import TIME_SCALES
from tcgenes.errors import InputError, check_choice, check_number
from tcgenes.experiment.baseline import BASELINES
from tcgenes.experiment.normalise import NORMALIZATIONS
from tcgenes.experiment.scale import SCALES
from tcgenes.support.tuning import Tuning

TUNING = Tuning()  # `make ablation` puts others in its place
METHODS = ("adaptive", "paper")


@dataclass(frozen=True)
class Settings:
    """The arguments of `detect` that can be checked before any file is read."""

    basis: Basis
    baseline: str
    scale: str
    time_scale: str
    method: str
    fdr: float | None
    min_effect: float
    layer: str | None
    whiten: bool
    normalize: str = "none"
    threshold: float = 0
    tuning: Tuning = field(default_factory=lambda: TUNING)

    @property
    def period(self) -> float | None:
        return self.basis.fixed_period if isinstance(self.basis, Fourier) else None

    def __post_init__(self) -> None:
        check_choice("baseline", self.baseline, ["auto", *BASELINES])
        check_choice("scale", self.scale, ["auto", *SCALES])
        check_choice("time_scale", self.time_scale, ["auto", *TIME_SCALES])
        check_choice("method", self.method, METHODS)
        check_choice("normalize", self.normalize, ["auto", *NORMALIZATIONS])
        check_number("threshold", self.threshold, zero=True)
        check_number("min_effect", self.min_effect, zero=True)
        if self.fdr is not None:
            check_number("fdr", self.fdr)
            if self.fdr > 1:
                raise InputError(f"fdr is a share from 0 to 1, not {self.fdr}. For 5%, pass 0.05.")
