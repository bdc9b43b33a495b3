"""What the values of an analysis are called."""

from __future__ import annotations

from tcgenes.store.analysis import Analysis


def log_name(analysis: Analysis) -> str:
    """Values that came as logarithms may have any base."""
    params = analysis.params
    return "log2" if params.log2 else "log"


def effect_unit(analysis: Analysis) -> str:
    trait = analysis.params.trait
    return log_name(analysis) + f" per unit of {trait}" * bool(trait)


def time_label(analysis: Analysis, *, scale: bool = True) -> str:
    spacing = {"log": "log scale", "rank": "steps evened"}.get(analysis.params.time_scale)
    remarks = ", ".join(filter(None, [analysis.params.time_unit, spacing if scale else ""]))
    if analysis.params.stages:
        return "Stage"
    return f"Time ({remarks})" if remarks else "Time"


def value_name(analysis: Analysis, *, adjusted: bool) -> str:
    params = analysis.params
    ratios = params.ratios
    kind = "(count + 1)" if params.scale == "counts" else "ratio" if ratios else "expression"
    fixed = params.subject and "level" not in params.random
    changed = adjusted and bool(fixed or params.covariates or params.dye)
    return f"{log_name(analysis)} {kind}" + ", adjusted" * changed


def response_name(analysis: Analysis) -> str:
    if not analysis.question.compares:
        return "Change" if analysis.level_is_free else "Response"
    if analysis.params.trait:
        return f"Slope per unit of {analysis.params.trait}"
    if analysis.params.contrast:
        return "Contrast"
    return f"Difference from {analysis.params.reference}"


def pattern_name(analysis: Analysis) -> str:
    return ("Expression" if analysis.compares_groups else response_name(analysis)) + ", scaled"
