"""From times, groups, subjects and covariates to terms, and so to a design."""

from __future__ import annotations

import numpy as np

from tcgenes.basis import Basis, Legendre
from tcgenes.basis.axis import positions
from tcgenes.basis.fourier import free_rhythms
from tcgenes.design.confounding import check_curve, check_error, check_levels
from tcgenes.design.coordinates import Design
from tcgenes.design.layout import SHARED, Layout
from tcgenes.design.overlap import Overlap, overlap_of
from tcgenes.design.plan import Plan
from tcgenes.design.subject_blocks import SubjectBlocks
from tcgenes.design.subjects import Subjects, check_subjects, lies_between_subjects
from tcgenes.design.terms import Term, columns_of
from tcgenes.support.arrays import DEPENDENT, Array, indicators, orthogonal_part, orthonormalise
from tcgenes.support.log import Log

# Where groups have times of their own, a function is tested only if the common curve leaves
# this share of its length. With less, any misfit of that curve would pass for a difference.
_WELL_DETERMINED = 0.2
_MOST_MOTIFS = 300  # the time to score a gene grows with their square
_TRAIT_DEGREE = 4  # of a trait's slope over time, where it is only adjusted for


def build_design(
    layout: Layout,
    basis: Basis,
    time_scale: str,
    baseline: str,
    log: Log,
    anchor: Array | None = None,
) -> Design:
    """Reduce an experiment to coordinates.

    `anchor` holds weights over the samples whose mean was subtracted from each gene before the
    analysis. Such data have no level left to test.
    """
    times, step = np.unique(layout.time, return_inverse=True)
    x, question = positions(times, time_scale), layout.question
    overlap = overlap_of(layout, times, x, log)
    # Parallel curves that start from one control are equal curves.
    one_start = question.compares and not question.is_slope and SHARED in layout.group
    free_level = (baseline == "flat" or anchor is not None) and not one_start
    levels = layout.loadings
    to_samples = _at_times(levels, indicators(step))

    terms = _background(layout, overlap, step, free_level=free_level, one_start=one_start)
    terms.append(_idle_cells(layout, overlap.idle, step))
    if not free_level:
        check_levels(layout, columns_of(terms, "background"), levels)
    terms += [Term(name, "adjuster", columns) for name, columns in layout.covariates.items()]
    if layout.trait is not None and not question.is_slope:
        slopes = Legendre(degree=_TRAIT_DEGREE).at(x).values[step] * layout.trait[:, None]
        terms.append(Term(layout.columns.get("trait", "trait"), "adjuster", slopes))
    functions, names, roughness = _functions(layout, basis, x, overlap, free_level, one_start)
    subjects, added, wanted = _subjects(layout, terms, to_samples @ functions, roughness, x[step])
    functions = functions[:, :wanted]
    terms += [*added, Term("response", "tested", to_samples @ functions, functions)]

    compared = np.array([np.isin(np.arange(len(x)), steps) for steps in overlap.compared])
    compared[:, 0] |= one_start
    weights = (
        np.abs(levels.T) if anchor is None or baseline == "flat" else np.abs(levels.T) * anchor
    )
    origin = np.where(weights.any(axis=1)[:, None], weights, np.abs(levels.T)) @ indicators(step)
    origin = np.where((origin * compared).any(axis=1)[:, None], origin, 1) * compared
    plan = Plan(
        terms=terms,
        times=times,
        names=names[:wanted],
        roughness=roughness[:wanted],
        least=DEPENDENT if overlap.most is None else _WELL_DETERMINED,
        motifs=basis.motifs(x, _MOST_MOTIFS // len(compared)),
        rhythms=free_rhythms(times),
        to_samples=to_samples,
        compared=compared,
        origin=origin / origin.sum(axis=1, keepdims=True) if free_level else None,
        step=step,
        group=layout.group,
        subjects=subjects,
    )
    design = Design.of(plan)
    check_curve(layout, basis, terms, design.k, overlap.most is None, log.warnings)
    check_error(layout, design)
    if (layout.group == SHARED).any():
        log.notes.append(f"The samples at time {times[0]:g} are the start of every group.")
    return design


def _at_times(weights: Array, functions: Array) -> Array:
    """Each column of weights times each function, for every sample."""
    return np.asarray((weights[:, :, None] * functions[:, None]).reshape(len(weights), -1))


def _background(
    layout: Layout, overlap: Overlap, step: Array, *, free_level: bool, one_start: bool
) -> list[Term]:
    """What the groups may do without a response."""
    question, common, member = layout.question, overlap.common, layout.membership
    count, always = member.shape[1], np.ones((len(common), 1))
    parts = {"time": (question.free, common)}
    if one_start and overlap.most is None:
        parts = {
            "start": (np.ones((count, 1)), common[:, :1]),
            "time": (question.free, common[:, 1:]),
        }
    terms = [
        Term(name, "background", _at_times(member @ ways, over[step]), np.kron(ways, over))
        for name, (ways, over) in parts.items()
    ]
    level = Term("level", "background", layout.loadings, np.kron(question.loadings, always))
    return terms + [level] * free_level


def _idle_cells(layout: Layout, idle: Array, step: Array) -> Term:
    """A mean of its own for each group and time that is part of no comparison."""
    cells = np.flatnonzero(idle)
    cell_of = np.where(layout.group == SHARED, -1, layout.group * idle.shape[1] + step)
    curves = np.equal.outer(np.arange(idle.size), cells) * 1.0
    return Term("not compared", "background", np.equal.outer(cell_of, cells) * 1.0, curves)


def _subjects(
    layout: Layout, terms: list[Term], tested: Array, roughness: Array, x: Array
) -> tuple[Subjects | None, list[Term], int]:
    """The subjects, any term of their levels, and how many tested columns they leave room for."""
    wanted = tested.shape[1]
    if layout.subject is None or not layout.subject.any():
        return None, [], wanted
    check_subjects(layout)
    nuisance, added = columns_of(terms, "background", "adjuster"), []
    between = lies_between_subjects(blocks := SubjectBlocks.of(layout.subject), nuisance, tested)
    if between and layout.cells.max() >= 2 * len(x) / 3:
        # Without shared times, a curve of any shape could pass through every subject.
        most = np.clip((layout.subject.max() + 1) // (3 * len(layout.question.names)), 1, 8)
        wanted = int(np.sum(roughness <= max(most, roughness[0])))
    if not between:
        constant = np.full((len(x), 1), len(x) ** -0.5)
        centred = orthogonal_part(indicators(layout.subject), constant)
        columns = orthonormalise(centred)[0]
        added.append(
            Term(layout.columns.get("subject", "subject"), "adjuster", columns, levels=True)
        )
    known = np.hstack([nuisance, tested[:, :wanted]])
    return Subjects.of(layout, blocks, x, known, fixed=not between), added, wanted


def _functions(
    layout: Layout, basis: Basis, x: Array, overlap: Overlap, free_level: bool, one_start: bool
) -> tuple[Array, list[str], Array]:
    """Each contrast's basis functions as curves, the smoothest first."""
    blocks, names, roughness, count = [], [], [], len(overlap.compared)
    for contrast, steps in enumerate(overlap.compared):
        functions = basis.at(x[steps])
        wanted = slice(int(free_level), overlap.most)
        block = np.zeros((count, len(x), functions.values[:, wanted].shape[1]))
        for column, values in enumerate(functions.values[:, wanted].T):
            block[contrast, :, column] = np.interp(x, x[steps], values)
        if one_start:
            block[:, 0] = 0
        prefix = f"{layout.question.names[contrast]}:" if count > 1 else ""
        blocks.append(block.reshape(count * len(x), -1))
        names += [prefix + name for name in functions.names[wanted]]
        roughness += list(functions.roughness[wanted])
    order = np.argsort(roughness, kind="stable")
    return np.hstack(blocks)[:, order], [names[i] for i in order], np.array(roughness)[order]
