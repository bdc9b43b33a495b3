"""Subjects as terms: fixed where that loses nothing, and otherwise random."""

from __future__ import annotations

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.design.terms import Term
from tcgenes.errors import InputError
from tcgenes.support.arrays import Array, indicators, orthogonal_part, orthonormalise

MOST_SAMPLES = 3_000  # with random terms, whose cost grows with the cube
_KEPT = 0.5  # of the information on every curve, which fixed subjects must leave


def lies_between_subjects(subject: Array, nuisance: Array, tested: Array) -> bool:
    """Whether some tested curve is mostly a comparison of one subject with another."""
    known = orthonormalise(nuisance)[0]
    curves = orthonormalise(tested, known)[0]
    taken = orthonormalise(indicators(subject), known)[0].T @ curves
    return bool(taken.size and np.linalg.norm(taken, 2) ** 2 > 1 - _KEPT)


def random_terms(layout: Layout, x: Array, fixed: Array, *, levels: bool) -> list[Term]:
    """What samples of one subject share, from coarse to fine, where the pure error can show it.

    `x` is each sample's position in time, and `fixed` holds all other columns. With `levels`,
    the subjects' own levels are random too.
    """
    if layout.subject is None or len(x) > MOST_SAMPLES:
        return []
    unit, visit = _codes(layout.subject, layout.group), _codes(layout.subject, layout.group, x)
    candidates = {"level": indicators(layout.subject)} if levels else {}
    candidates["level in each group"] = indicators(unit)
    candidates["slope"] = indicators(unit) * ((x - x.mean()) / x.std())[:, None]
    candidates["visit"] = indicators(visit)
    if visit.max() == unit.max():  # nobody came twice
        del candidates["slope"]
    known, terms = orthonormalise(fixed)[0], []
    for name, columns in candidates.items():
        if columns.shape[1] == len(x) and name == "visit":  # a visit is one sample
            continue
        added = orthonormalise(columns, known)[0]
        # Something must be left beside a term, against which to measure it.
        if 0 < added.shape[1] < len(x) - known.shape[1]:
            terms.append(Term(name, "random", columns))
            known = np.hstack([known, added])
        elif name == "level" and np.abs(orthogonal_part(columns, known)).max() < 1e-7:
            raise _confounded(layout)
    return terms


def check_subjects(layout: Layout) -> None:
    """Refuse a column in which no subject has two samples."""
    if layout.subject is not None and layout.subject.max() + 1 == len(layout.subject):
        raise InputError(
            f"{layout.column('time')} is confounded with {layout.column('subject')}: no subject "
            "was measured more than once. Leave the subject out."
        )


def _codes(*columns: Array) -> Array:
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1]


def _confounded(layout: Layout) -> InputError:
    subject = np.asarray(layout.subject)
    role = "group" if layout.groups and subject.max() < len(layout.groups) else "time"
    return InputError(
        f"{layout.column(role)} is confounded with {layout.column('subject')}: each {role} is a "
        "single subject, so nothing shows how much subjects differ. Leave the subject out to "
        "compare these individuals."
        + " If the groups are values of a number, such as an age, pass it as trait."
        * (role == "group")
    )
