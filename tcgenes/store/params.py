"""The settings of an analysis, with every "auto" resolved, and what was estimated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tcgenes.basis import BASES, Basis
from tcgenes.support.tuning import MODEL_VERSION


@dataclass(frozen=True, kw_only=True)
class Params:
    """`Result.params` as a typed record. A default stands where an entry does not apply."""

    method: str
    basis: str
    degree: int | None = None
    period: float | None = None
    harmonics: int | None = None
    wavelet: str | None = None
    baseline: str
    scale: str
    ratios: bool
    log2: bool  # values that came as logarithms may have another base
    given_as: str | None = None  # "ct", "ln" or "log10", where that was converted to log2
    symbols: str | None = None  # the annotation that names the genes
    normalize: str = "none"
    time_scale: str
    time_unit: str
    stages: list[str] | None = None
    group: str | list[str] | None
    contrast: str | None = None
    trait: str | None = None
    reference: str | None
    subject: str | None
    random: list[str] = field(default_factory=list)  # the subjects' random terms
    subject_variance: float = 0
    serial_correlation: float = 0
    covariates: list[str]
    dye: str | None = None
    shapes_only: bool  # a constant is no response
    spans: list[list[float]] | None = None  # the first and last compared time of each contrast
    centred: bool
    fdr: float | None
    map_rule: bool = False  # without `fdr`, the list is the MAP rule's, and not that of q <= 0.05
    min_effect: float
    threshold: float = 0
    layer: str | None
    whiten: bool
    sigma: float
    gamma: float
    prior_df: float = float("inf")
    noise_follows_level: bool = False
    shared_noise_directions: int = 0
    shared_response_directions: int = 0
    outlier_share: float = 0
    learned_shapes: int = 0
    pseudocount: float = 1
    source: str
    version: str
    model_version: int
    libraries: str = ""
    common_period: float | None = None
    # The entries as users see them: only those that apply to this analysis, and any of their own.
    entries: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, entries: Mapping[str, Any]) -> Params:
        known = {entry.name: entries[entry.name] for entry in fields(cls) if entry.name in entries}
        known["entries"] = dict(entries)
        return cls(**known)

    @property
    def is_current(self) -> bool:
        """Whether a new fit of a loaded result gives the model that ranked its genes."""
        return self.model_version == MODEL_VERSION or self.method == "paper"

    @property
    def configured_basis(self) -> Basis:
        kind: Any = BASES[self.basis]
        basis: Basis = kind(**{entry.name: getattr(self, entry.name) for entry in fields(kind)})
        return basis
