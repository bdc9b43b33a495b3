"""Designs that cannot answer their question, and the columns that are to blame."""

from __future__ import annotations

import numpy as np

from tcgenes.basis import Basis
from tcgenes.design.coordinates import Design
from tcgenes.design.layout import Layout
from tcgenes.design.terms import Term, columns_of
from tcgenes.errors import InputError, some
from tcgenes.support.arrays import Array, orthonormalise


def check_levels(layout: Layout, background: Array, levels: Array) -> None:
    """Refuse covariates that hide a constant difference between the groups."""

    def hides(*parts: Array) -> bool:
        spanned = orthonormalise(np.hstack([background, *parts]))[0]
        return len(orthonormalise(levels, spanned)[1]) < len(levels.T)

    role = "trait" if layout.question.is_slope else "group"
    if (
        layout.covariates
        and (layout.groups or role == "trait")
        and hides(*layout.covariates.values())
    ):
        alone = [name for name, values in layout.covariates.items() if hides(values)]
        raise InputError(
            f"{layout.column(role)} is confounded with {some(alone or layout.covariates)}: "
            f"{'a constant slope' if role == 'trait' else 'a difference between the groups'} "
            "cannot be told from its effect. Leave it out of the "
            "covariates, or pass baseline='flat' to compare the curves' shapes alone."
        )


def check_curve(
    layout: Layout,
    basis: Basis,
    terms: list[Term],
    kept: int,
    report_loss: bool,
    warnings: list[str],
) -> None:
    """Name the subjects or covariates that take away some or all of the curve."""
    columns, background = columns_of(terms, "tested"), columns_of(terms, "background")

    def left_by(*parts: Array) -> int:
        spanned = orthonormalise(np.hstack([background, *parts]))[0]
        return len(orthonormalise(columns, spanned)[1])

    if kept == columns.shape[1] > 0:
        return
    possible = left_by()
    suspects = {term.name: term.columns for term in terms if term.role == "adjuster"}
    guilty = [name for name, values in suspects.items() if left_by(values) < possible]
    if not kept and not (possible and suspects):
        raise InputError(
            f"{basis} has no curve to test at these values of {_terms(layout)}. Choose another "
            "basis or period, or add times."
        )
    cause = f"{layout.column('time')} is confounded with {some(guilty or suspects)}"
    if not kept:
        raise InputError(
            f"{cause}: no change over time is left after adjusting. Leave that column out of "
            "the subject and the covariates."
        )
    if kept < possible and report_loss:
        warnings.append(
            f"{cause} in part: {possible - kept} of the curve's {possible} degrees of freedom "
            "cannot be tested, and the drawn curves lack them."
        )


def check_error(layout: Layout, design: Design) -> None:
    """Refuse a design that leaves nothing for the noise."""
    if design.d < 2:
        raise InputError(
            f"Nothing is left to estimate the noise from: {_terms(layout)} use up all "
            f"{len(layout.time)} samples. Add replicates, or adjust for less."
        )


def _terms(layout: Layout) -> str:
    roles = ["time", *["group"] * bool(layout.groups), *["subject"] * (layout.subject is not None)]
    return ", ".join([*map(layout.column, roles), *(f"'{name}'" for name in layout.covariates)])
