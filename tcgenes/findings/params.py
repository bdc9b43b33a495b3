"""The settings of an analysis, with every "auto" resolved, and what was estimated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tcgenes.basis import BASES, Basis


@dataclass(frozen=True, kw_only=True)
class Params:
    """`Result.params` as a typed record. A default is what a result without that entry meant."""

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
    model_version: int = 1
    libraries: str = ""
    common_period: float | None = None
    # The entries as users see them: only those that apply to this analysis, and any of their own.
    entries: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, entries: Mapping[str, Any]) -> Params:
        """From the entries that this or an earlier release wrote."""
        implied = {
            "log2": entries["scale"] != "log",
            "ratios": entries["baseline"] == "zero" and not entries["group"],
        }
        known = {entry.name: entries[entry.name] for entry in fields(cls) if entry.name in entries}
        merged: dict[str, Any] = implied | known | {"entries": dict(entries)}
        return cls(**merged)

    @property
    def at_fdr(self) -> bool:
        """Whether the default list is that of an FDR of 5%. Before model 4 it was often shorter."""
        return self.method != "paper" and self.model_version >= 4

    @property
    def configured_basis(self) -> Basis:
        kind: Any = BASES[self.basis]
        basis: Basis = kind(**{entry.name: getattr(self, entry.name) for entry in fields(kind)})
        return basis
