"""Subjects as terms: fixed where that loses nothing, and otherwise random."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.design.subject_blocks import SubjectBlocks
from tcgenes.design.terms import RandomTerm
from tcgenes.errors import InputError
from tcgenes.support import limits
from tcgenes.support.arrays import DEPENDENT, Array, orthogonal_part, orthonormalise

_KEPT = 0.5  # of the information on every curve, which fixed subjects must leave


@dataclass(frozen=True)
class Subjects:
    blocks: SubjectBlocks
    fixed: bool  # their levels are nuisance, but for their mean
    random: list[RandomTerm]
    series: Array  # a code for each subject in each group, whose visits may correlate
    position: Array  # of each sample in time

    @classmethod
    def of(
        cls, layout: Layout, blocks: SubjectBlocks, x: Array, known: Array, *, fixed: bool
    ) -> Subjects:
        """With what samples of one subject share, from coarse to fine, where the error can show it.

        `x` is each sample's position in time, and `known` holds all other columns.
        """
        subject, ones = blocks.codes, np.ones(len(x))
        series, visit = _codes(subject, layout.group), _codes(subject, layout.group, x)
        candidates = [
            RandomTerm("level", subject, ones),
            RandomTerm("level in each group", series, ones),
        ]
        if visit.max() > series.max():  # somebody came twice
            candidates.append(RandomTerm("slope", series, (x - x.mean()) / x.std()))
        if visit.max() + 1 < len(x):
            candidates.append(RandomTerm("visit", visit, ones))
        rest = orthonormalise(known)[0]
        rank, spanned, terms = rest.shape[1], 0, list[RandomTerm]()
        for term, stratum in zip(candidates, blocks.strata(candidates), strict=True):
            rest, before = rest - stratum @ rest, rank
            spanned += round(stratum.column_squares.sum())
            rank = spanned + len(orthonormalise(rest, lengths=np.ones(rest.shape[1]))[1])
            if term is candidates[0] and fixed:
                continue
            # Something must be left beside a term, against which to measure it.
            if before < rank < len(x):
                terms.append(term)
            elif term is candidates[0] and rank == before:
                raise _confounded(layout)
        return cls(blocks, fixed, terms, series, x)


def lies_between_subjects(blocks: SubjectBlocks, nuisance: Array, tested: Array) -> bool:
    """Whether some tested curve is mostly a comparison of one subject with another."""
    known = orthonormalise(nuisance)[0]
    curves = orthonormalise(tested, known)[0]
    (means,) = blocks.strata([RandomTerm("level", blocks.codes, np.ones(len(known)))])
    within = orthonormalise(known - means @ known, None, DEPENDENT, np.ones(known.shape[1]))[0]
    left = orthogonal_part(curves - means @ curves, within)
    return bool(left.size and np.linalg.eigvalsh(left.T @ left)[0] < _KEPT)


def check_subjects(layout: Layout) -> None:
    """Refuse a column in which no subject has two samples, or one has too many."""
    if layout.subject is not None and (most := np.bincount(layout.subject).max()) > limits.VISITS:
        raise InputError(
            f"One {layout.column('subject')} has {most:,} samples, and the limit is "
            f"{limits.VISITS:,}. If they are single cells, sum them with tcgenes.pseudobulk."
        )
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
        "single subject, so nothing shows how much subjects differ. To compare these individuals, "
        "leave the subject out, and pass design='none'."
        + " If the groups are values of a number, such as an age, pass it as trait."
        * (role == "group")
    )
