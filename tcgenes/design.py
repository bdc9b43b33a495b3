"""From times, groups, subjects and covariates to orthonormal coordinates.

Every design is reduced in the same way. The nuisance columns are projected out, the basis is
made orthonormal on what is left, which gives the k curve coefficients, and the rest is pure
error. Independent noise of equal variance stays so in these d coordinates.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tcgenes.arrays import DEPENDENT, Array, indicators, orthonormalise
from tcgenes.basis import Basis
from tcgenes.basis.axis import positions
from tcgenes.errors import InputError, some
from tcgenes.linear import Map

SHARED = -1  # the group code of a control that belongs to every group

# Where groups have times of their own, a function is tested only if the common curve leaves
# this share of its length. With less, any misfit of that curve would pass for a difference.
_WELL_DETERMINED = 0.2
_MOST_MOTIFS = 300  # the time to score a gene grows with their square


@dataclass(frozen=True)
class Layout:
    """What is known of each sample."""

    time: Array
    group: Array  # codes into `groups`, or SHARED
    groups: list[str]  # the reference first; empty for one series
    subject: Array | None = None  # codes
    covariates: dict[str, Array] = field(default_factory=dict)  # name -> samples x columns
    columns: dict[str, str] = field(default_factory=dict)  # role -> the user's name for it

    def take(self, order: Array) -> Layout:
        """The layout of these samples."""
        subject = None if self.subject is None else self.subject[order]
        covariates = {name: values[order] for name, values in self.covariates.items()}
        return Layout(
            self.time[order], self.group[order], self.groups, subject, covariates, self.columns
        )

    def column(self, role: str) -> str:
        """The user's name for a role, quoted."""
        return f"'{self.columns.get(role, role)}'"


@dataclass(frozen=True)
class Design:
    """The coordinates of one experiment. A curve is contrasts x times values, flattened."""

    times: Array
    rotation: Map  # d x samples, orthonormal; the first k rows give the curve coefficients
    nuisance: Array  # samples x the orthonormal columns that were projected out
    names: list[str]  # of the k coefficients
    roughness: Array  # of the k coefficients, 0 for the smoothest
    motifs: list[Array]  # each k x rank: responses that are typical of the basis
    to_curve: Array  # curve values x k
    to_samples: Array  # samples x curve values
    to_background: Array  # (groups x times) x samples: what each group does without a response
    adjusters: Array  # samples x columns, for subjects and covariates
    to_adjusters: Array  # their least-squares weights, from the samples
    between_subjects: bool  # subjects absorb the constant that baseline "zero" asks about
    notes: list[str]
    warnings: list[str]

    @property
    def k(self) -> int:
        return len(self.names)

    @property
    def d(self) -> int:
        return len(self.rotation)

    @property
    def replicated(self) -> bool:
        """Whether there is enough pure error to vouch for a curve of any shape."""
        return self.d - self.k >= 3

    @cached_property
    def by_smoothness(self) -> Array:
        """A k x k rotation that orders the curves by their steps, whatever the basis."""
        curves = self.to_curve.reshape(-1, len(self.times), self.k)
        steps = np.diff(curves, axis=1).reshape(-1, self.k)
        return np.asarray(np.linalg.eigh(steps.T @ steps)[1].T)

    @cached_property
    def to_coefficients(self) -> Map:
        return self.rotation.rows(slice(self.k))

    @cached_property
    def to_noise(self) -> Map:
        return self.rotation.rows(self.noise_coordinates)

    @property
    def noise_coordinates(self) -> Array:
        """The pure error or, where that is next to none, the finer half of all coordinates."""
        if self.d - self.k >= min(3, self.d // 2):
            return np.arange(self.k, self.d)
        return np.arange(self.d - self.d // 2, self.d)


def build_design(
    layout: Layout, basis: Basis, time_scale: str, baseline: str, anchor: Array | None = None
) -> Design:
    """Reduce an experiment to coordinates.

    `anchor` holds weights over the samples whose mean was subtracted from each gene before the
    analysis. Such data have no level left to test.
    """
    times, step = np.unique(layout.time, return_inverse=True)
    x = positions(times, time_scale)
    at_time = indicators(step)
    notes: list[str] = []
    warnings: list[str] = []

    if layout.groups:
        members = [layout.group == code for code in range(1, len(layout.groups))]
        common, compared, most = _common_curve(layout, step, x, warnings)
        # Parallel curves that start from one control are equal curves.
        free_level = baseline == "flat" and not (layout.group == SHARED).any()
    else:
        members = [np.ones(len(step), bool)]
        common, compared, most = np.empty((len(times), 0)), [np.arange(len(times))], None
        free_level = baseline == "flat" or anchor is not None
    to_samples = np.hstack([at_time * member[:, None] for member in members])
    levels = np.column_stack(members) * 1.0

    between_subjects = not free_level and _check_levels(layout, at_time @ common, levels)
    free_level |= between_subjects
    background = np.hstack([at_time @ common, levels[:, : len(members) * free_level]])
    constants = np.hstack([np.ones((len(step), 1)), levels[:, : len(members) * free_level]])
    adjusters = orthonormalise(_adjusters(layout), orthonormalise(constants)[0])[0]
    nuisance = orthonormalise(np.hstack([background, adjusters]))[0]

    functions, names, roughness = _functions(layout, basis, x, compared, free_level, most)
    columns = to_samples @ functions
    curve, kept = orthonormalise(columns, nuisance, DEPENDENT if most is None else _WELL_DETERMINED)
    _check_curve(layout, basis, columns, background, len(kept), most is None, warnings)
    rotation = Map.completing(np.hstack([nuisance, curve])).below(curve.T)
    if len(rotation) < 2:
        raise InputError(
            f"Nothing is left to estimate the noise from: {_terms(layout)} use up all "
            f"{len(step)} samples. Add replicates, or adjust for less."
        )

    to_curve = functions[:, kept] @ np.linalg.inv(curve.T @ columns[:, kept])
    if free_level:  # a curve is then measured from its own mean, or from the anchor
        for contrast, member in enumerate(members):
            weights = member if anchor is None or baseline == "flat" else anchor
            rows = slice(contrast * len(times), (contrast + 1) * len(times))
            to_curve[rows] -= weights @ at_time @ to_curve[rows] / weights.sum()
    if (layout.group == SHARED).any():
        notes.append(f"The samples at time {times[0]:g} are the start of every group.")

    fit = np.linalg.pinv(np.hstack([background, adjusters]), 1e-9)
    return Design(
        times=times,
        rotation=rotation,
        nuisance=nuisance,
        names=[names[i] for i in kept],
        roughness=roughness[kept] - roughness[kept].min(),
        motifs=_motifs(basis, x, curve.T @ to_samples),
        to_curve=to_curve,
        to_samples=to_samples,
        to_background=_backgrounds(layout, common, free_level) @ fit[: background.shape[1]],
        adjusters=adjusters,
        to_adjusters=fit[background.shape[1] :],
        between_subjects=between_subjects,
        notes=notes,
        warnings=warnings,
    )


def _adjusters(layout: Layout) -> Array:
    subjects = [] if layout.subject is None else [indicators(layout.subject)]
    return np.hstack([np.empty((len(layout.time), 0)), *subjects, *layout.covariates.values()])


def _terms(layout: Layout) -> str:
    roles = ["time", *["group"] * bool(layout.groups), *["subject"] * (layout.subject is not None)]
    return ", ".join([*map(layout.column, roles), *(f"'{name}'" for name in layout.covariates)])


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


def _check_levels(layout: Layout, common: Array, levels: Array) -> bool:
    """Refuse covariates that hide a level; return whether the subjects hide one."""

    def hides(*parts: Array) -> bool:
        spanned = orthonormalise(np.hstack([common, *parts]))[0]
        return len(orthonormalise(levels, spanned)[1]) < len(levels.T)

    if not layout.groups:
        return layout.subject is not None and len(np.unique(layout.subject)) > 1
    if layout.covariates and hides(*layout.covariates.values()):
        alone = [name for name, values in layout.covariates.items() if hides(values)]
        raise InputError(
            f"{layout.column('group')} is confounded with {some(alone or layout.covariates)}: a "
            "difference between the groups cannot be told from its effect. Leave it out of the "
            "covariates, or pass baseline='flat' to compare the curves' shapes alone."
        )
    if layout.subject is None or not hides(_adjusters(layout)):
        return False
    if len(np.unique(layout.subject)) <= len(layout.groups):
        raise InputError(
            f"{layout.column('group')} is confounded with {layout.column('subject')}: each group "
            "is a single subject. Leave the subject out to compare these individuals."
        )
    return True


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


def _check_curve(
    layout: Layout,
    basis: Basis,
    columns: Array,
    background: Array,
    kept: int,
    report_loss: bool,
    warnings: list[str],
) -> None:
    """Name the subjects or covariates that take away some or all of the curve."""

    def left_by(*parts: Array) -> int:
        spanned = orthonormalise(np.hstack([background, *parts]))[0]
        return len(orthonormalise(columns, spanned)[1])

    if kept == columns.shape[1] > 0:
        return
    possible = left_by()
    suspects = dict(layout.covariates)
    if layout.subject is not None:
        suspects[layout.columns.get("subject", "subject")] = indicators(layout.subject)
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


def _backgrounds(layout: Layout, common: Array, free_level: bool) -> Array:
    """Each group's values over time, as a function of the background's parameters."""
    count = max(len(layout.groups), 1)
    own_level = np.eye(count)[:, bool(layout.groups) :] if free_level else np.empty((count, 0))
    return np.hstack([np.tile(common, (count, 1)), np.repeat(own_level, len(common), axis=0)])
