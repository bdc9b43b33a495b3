"""From times, groups, subjects and covariates to terms, and so to a design."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.basis import Basis
from tcgenes.basis.axis import positions
from tcgenes.design.confounding import check_curve, check_error, subjects_hide_level
from tcgenes.design.coordinates import Coordinates
from tcgenes.design.layout import SHARED, Layout
from tcgenes.design.terms import Term, columns_of
from tcgenes.errors import InputError
from tcgenes.support.arrays import DEPENDENT, Array, indicators, orthonormalise
from tcgenes.support.log import Log

# Where groups have times of their own, a function is tested only if the common curve leaves
# this share of its length. With less, any misfit of that curve would pass for a difference.
_WELL_DETERMINED = 0.2
_MOST_MOTIFS = 300  # the time to score a gene grows with their square


@dataclass(frozen=True)
class Design(Coordinates):
    """Coordinates, and what they mean. A curve is contrasts x times values, flattened."""

    terms: list[Term]
    times: Array
    names: list[str]  # of the k coefficients
    roughness: Array  # of the k coefficients, 0 for the smoothest
    motifs: list[Array]  # each k x rank: responses that are typical of the basis
    to_curve: Array  # curve values x k
    to_samples: Array  # samples x curve values
    between_subjects: bool  # subjects absorb the constant that baseline "zero" asks about

    @cached_property
    def by_smoothness(self) -> Array:
        """A k x k rotation that orders the curves by their steps, whatever the basis."""
        curves = self.to_curve.reshape(-1, len(self.times), self.k)
        steps = np.diff(curves, axis=1).reshape(-1, self.k)
        return np.asarray(np.linalg.eigh(steps.T @ steps)[1].T)

    @cached_property
    def _to_nuisance(self) -> Array:
        return np.linalg.pinv(columns_of(self.terms, "background", "adjuster"), 1e-9)

    def split(self, rest: Array) -> tuple[Array, Array]:
        """From values without their response: each group's curve, and what was adjusted for."""
        curves = np.hstack([term.curves for term in self.terms if term.role == "background"])
        background, adjusted = np.split(self._to_nuisance @ rest, [curves.shape[1]])
        return curves @ background, columns_of(self.terms, "adjuster") @ adjusted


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
    x, at_time = positions(times, time_scale), indicators(step)
    if layout.groups:
        members = [layout.group == code for code in range(1, len(layout.groups))]
        common, compared, most = _common_curve(layout, step, x, log.warnings)
        # Parallel curves that start from one control are equal curves.
        free_level = baseline == "flat" and not (layout.group == SHARED).any()
    else:
        members = [np.ones(len(step), bool)]
        common, compared, most = np.empty((len(times), 0)), [np.arange(len(times))], None
        free_level = baseline == "flat" or anchor is not None
    to_samples = np.hstack([at_time * member[:, None] for member in members])
    levels, count = np.column_stack(members) * 1.0, max(len(layout.groups), 1)
    between_subjects = not free_level and subjects_hide_level(layout, at_time @ common, levels)
    free_level |= between_subjects

    terms = [Term("time", "background", at_time @ common, np.tile(common, (count, 1)))]
    if free_level:
        own = np.repeat(np.eye(count)[:, bool(layout.groups) :], len(times), axis=0)
        terms.append(Term("level", "background", levels, own))
    terms += _adjusters(layout, levels[:, : len(members) * free_level])
    functions, names, roughness = _functions(layout, basis, x, compared, free_level, most)
    terms.append(Term("response", "tested", to_samples @ functions, functions))
    coordinates = Coordinates.of(terms, DEPENDENT if most is None else _WELL_DETERMINED)
    check_curve(layout, basis, terms, coordinates.k, most is None, log.warnings)
    check_error(layout, coordinates)

    kept, to_coefficients = coordinates.kept, coordinates.to_coefficients
    to_curve = functions[:, kept] @ np.linalg.inv(to_coefficients @ terms[-1].columns[:, kept])
    if free_level:  # a curve is then measured from its own mean, or from the anchor
        for contrast, member in enumerate(members):
            weights = member if anchor is None or baseline == "flat" else anchor
            rows = slice(contrast * len(times), (contrast + 1) * len(times))
            to_curve[rows] -= weights @ at_time @ to_curve[rows] / weights.sum()
    if (layout.group == SHARED).any():
        log.notes.append(f"The samples at time {times[0]:g} are the start of every group.")
    return Design(
        coordinates.rotation,
        coordinates.nuisance,
        kept,
        terms=terms,
        times=times,
        names=[names[i] for i in kept],
        roughness=roughness[kept] - roughness[kept].min(),
        motifs=_motifs(basis, x, to_coefficients @ to_samples),
        to_curve=to_curve,
        to_samples=to_samples,
        between_subjects=between_subjects,
    )


def _adjusters(layout: Layout, levels: Array) -> list[Term]:
    """Subjects and covariates, without the constants that belong to the background."""
    known = orthonormalise(np.hstack([np.ones((len(levels), 1)), levels]))[0]
    terms = []
    for name, columns in layout.adjusters().items():
        terms.append(Term(name, "adjuster", orthonormalise(columns, known)[0]))
        known = np.hstack([known, terms[-1].columns])
    return terms


def _common_curve(
    layout: Layout, step: Array, x: Array, warnings: list[str]
) -> tuple[Array, list[Array], int | None]:
    """The curve that all groups share, the times at which each is compared, and how finely."""
    own = [np.unique(step[layout.group == code]) for code in range(len(layout.groups))]
    shared = [np.intersect1d(own[0], times) for times in own[1:]]
    if all(
        len(both) >= max(2, 0.6 * min(len(own[0]), len(times)))
        for both, times in zip(shared, own[1:], strict=True)
    ):
        visitors = np.bincount(np.concatenate(own), minlength=len(x))
        return np.eye(len(x)), [times[visitors[times] > 1] for times in own[1:]], None

    for name, times in zip(layout.groups[1:], own[1:], strict=True):
        if min(times[-1], own[0][-1]) <= max(times[0], own[0][0]):
            raise InputError(
                f"{layout.column('group')} is confounded with {layout.column('time')}: the times "
                f"of '{name}' and '{layout.groups[0]}' do not overlap, so their curves cannot be "
                "compared. Analyse each group alone."
            )
    from scipy.interpolate import BSpline

    # The common curve gets all the freedom that a coarse difference leaves, since its misfit
    # would look like a difference. Without replicates, some is kept back for the noise.
    most = int(np.clip(min(map(len, own)) // 2, 2, 6))
    cells = len(np.unique(step * (len(own) + 1) + layout.group))
    size = min(len(x), cells - most * (len(own) - 1))
    if cells == len(step):
        size = min(size, max(map(len, own)))
    degree = min(3, size - 1)
    inner = np.quantile(x, np.linspace(0, 1, size - degree + 1))
    knots = np.concatenate([[x[0]] * degree, inner, [x[-1]] * degree])
    warnings.append(
        f"The groups were sampled at different times, so their common curve is a spline of {size} "
        "degrees of freedom. A change that is briefer than the steps can pass for a difference."
    )
    return BSpline.design_matrix(x, knots, degree).toarray(), own[1:], most


def _functions(
    layout: Layout, basis: Basis, x: Array, compared: list[Array], skip: bool, most: int | None
) -> tuple[Array, list[str], Array]:
    """Each contrast's basis functions as curves, the smoothest first; `skip` drops constants."""
    blocks, names, roughness = [], [], []
    for contrast, own in enumerate(compared):
        functions = basis.at(x[own])
        wanted = slice(int(skip), most)
        block = np.zeros((len(compared), len(x), functions.values[:, wanted].shape[1]))
        for column, values in enumerate(functions.values[:, wanted].T):
            block[contrast, :, column] = np.interp(x, x[own], values)
        if (layout.group == SHARED).any():
            block[:, 0] = 0
        prefix = f"{layout.groups[contrast + 1]}:" if len(compared) > 1 else ""
        blocks.append(block.reshape(len(compared) * len(x), -1))
        names += [prefix + name for name in functions.names[wanted]]
        roughness += list(functions.roughness[wanted])
    order = np.argsort(roughness, kind="stable")
    return np.hstack(blocks)[:, order], [names[i] for i in order], np.array(roughness)[order]


def _motifs(basis: Basis, x: Array, to_coefficients: Array) -> list[Array]:
    """The basis's motifs in each contrast, as coefficients."""
    parts = np.split(to_coefficients, to_coefficients.shape[1] // len(x), axis=1)
    motifs = [part @ m for m in basis.motifs(x, _MOST_MOTIFS // len(parts)) for part in parts]
    return [motif for motif in motifs if np.linalg.norm(motif) > 0.1]
