"""Fitting the samples' covariance to many genes' residuals, by restricted maximum likelihood.

Genes share hidden factors, so thousands of them tell less of the parts than they seem to. The
residuals' true covariance is therefore taken as inverse Wishart around the sum of the parts, with
`nu` degrees of freedom, which are fitted too. That likelihood rests on the inverse of the observed
covariance, which is what the factors leave, and it weighs as much as `nu` independent genes.

A large study is cut into batches of samples, whose log-likelihoods are added.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.design.terms import columns_of
from tcgenes.noise.sample_covariance import SAMPLE, SampleCovariance, parts_of
from tcgenes.support.arrays import Array, indicators, sum_of_squares
from tcgenes.support.tuning import Tuning

_GENES = 2_000
_BATCH, _WINDOW = 72, 18  # the most samples in a batch, and of one subject in it
_MOST_ROUNDS, _STEADY = 40, 0.02  # the largest change of a log variance, at which the fit stops
_LONGEST_STEP, _LARGEST = 1.5, 6  # of any log variance; a copy of a sample would have none at all
_EFFECT_DOF = 4  # of the t prior on the effects: most are small, and a few are large
_SIZE, _SIZE_SPREAD = np.log(0.1), 4  # of the vague prior on the parts' log variances
_EMPTY = 0.02  # a direction with this share of the expected variance was emptied by normalising
_NU = np.geomspace(1, 1e6, 60)  # beyond the number of residuals


def fit_covariance(
    design: Design, data: MaskedMatrix, depth: Array, tuning: Tuning, *, uneven: bool
) -> SampleCovariance:
    """`depth` holds what is known of the samples' variances. `uneven` is as in `parts_of`."""
    plan, parts = design.plan, parts_of(design.plan, depth, uneven=uneven)
    sizes = np.append(0, np.full(len(parts) - 1, _SIZE))
    start = SampleCovariance(plan, parts, sizes, np.zeros((SAMPLE + 1, len(depth))))
    if len(parts) == 1 and not uneven:
        return start
    # A filled value has no noise of its own, so the genes with the fewest gaps are taken.
    data = data.take(np.flatnonzero(data.counts <= np.quantile(data.counts, 0.3))[:_GENES])
    batches = [_Batch.of(design, data, samples) for samples in _batches(design)]
    batches = [batch for batch in batches if len(batch.rows)]
    if not batches:
        return start
    fitted = _Scoring(start, batches, tuning.variance_spread).run()
    return replace(fitted, least=1 / tuning.most_weight)


def _batches(design: Design) -> list[Array]:
    """The samples come in order of time. A subject's neighbouring visits stay together."""
    plan, places = design.plan, np.arange(len(design.plan.step))
    if len(places) <= _BATCH:
        return [places]
    unit = places
    if plan.subjects:
        codes = plan.subjects.blocks.codes
        first = np.unique(codes, return_index=True)[1][codes]  # their names must not matter
        windows = -(-np.bincount(codes).max() // _WINDOW)
        unit = places * windows // len(places) * len(places) + first
    order = np.argsort(unit, kind="stable")
    starts = np.searchsorted(unit[order], unit[order])
    batch = starts * -(-len(places) // _BATCH) // len(places)
    return [np.sort(order[batch == number]) for number in np.unique(batch)]


@dataclass(frozen=True)
class _Batch:
    samples: Array
    rows: Array  # orthonormal, and free of the nuisance and of any curve
    z: Array  # rows x genes
    gaps: Array  # of each sample, as a share of the genes

    @classmethod
    def of(cls, design: Design, data: MaskedMatrix, samples: Array) -> _Batch:
        plan = design.plan
        fixed = [term for term in plan.terms if not term.levels]
        columns = [
            columns_of(fixed, "background", "adjuster")[samples],
            plan.response.columns[np.ix_(samples, design.kept[: design.first_noise])],
        ]
        if plan.subjects and plan.subjects.fixed:
            codes = np.unique(plan.subjects.blocks.codes[samples], return_inverse=True)[1]
            columns.append(indicators(codes))
        known = np.hstack(columns)
        known = known / np.maximum(np.linalg.norm(known, axis=0), 1e-9)
        squares, axes = np.linalg.eigh(known @ known.T)
        rows = axes[:, squares < 1e-10].T
        values = MaskedMatrix(data.given[samples])
        z = rows @ values.filled(Map.of(rows)) if len(rows) else rows
        return cls(samples, rows, z, values.missing.mean(axis=1))


class _Spectrum(NamedTuple):
    """A batch's observed covariance, against the sum of the parts."""

    pieces: list[Array]
    axes: Array  # rows x samples, along which that sum is I and the observed one is diagonal
    variances: Array


class _Scoring:
    """Fisher scoring of the parts' log variances, and of the groups', times' and samples'."""

    def __init__(self, start: SampleCovariance, batches: list[_Batch], spread: float) -> None:
        self.covariance, self.batches, self.spread = start, batches, spread
        plan, count = start.plan, len(start.parts)
        group = np.unique(plan.group, return_inverse=True)[1]
        # The effect of a time with one sample is that of the sample.
        times = np.cumsum(repeated := np.bincount(plan.step) > 1) * repeated
        codes = [(group + 1) * group.any(), times[plan.step]]
        # Each sample's places among the shared parameters. The last stands for no effect.
        starts = count - 1 + np.cumsum([0, *(each.max() for each in codes)])
        self.places = [
            np.where(each, first + each, -1) for each, first in zip(codes, starts, strict=False)
        ]
        self.shared = np.append(start.sizes, np.zeros(starts[-1] + 2 - count))
        self.own, self.centre = np.zeros(len(plan.step)), self.shared.copy()
        self.dof, genes = sum(len(batch.rows) for batch in batches), batches[0].z.shape[1]
        self.genes = genes * self.dof / (self.dof + 2)  # each gene's own variance is unknown
        self.nu, self.used = np.inf, 0.0

    def run(self) -> SampleCovariance:
        squares = np.sum([sum_of_squares(batch.z) for batch in self.batches], axis=0)
        for _ in range(_MOST_ROUNDS):
            # As in Tyler's estimate, each gene is scaled to one length; the quietest count less.
            scale = 1 / (squares + 2 * np.median(squares) / self.dof + 1e-300)
            scale *= self.dof / max(float(scale @ squares), 1e-300)
            spectra = [self._spectrum(batch, scale) for batch in self.batches]
            self.nu = self._nu(spectra)
            squares = np.sum([*map(self._squares, self.batches, spectra)], axis=0)
            if self._step(spectra) < _STEADY:
                break
        return self.covariance

    def _spectrum(self, batch: _Batch, scale: Array) -> _Spectrum:
        pieces = self.covariance.pieces(batch.samples)
        root = np.linalg.cholesky(batch.rows @ sum(pieces) @ batch.rows.T)
        white = np.linalg.solve(root, batch.rows)
        observed = white @ batch.rows.T @ (batch.z * scale @ batch.z.T) @ batch.rows @ white.T
        observed += white * batch.gaps / np.maximum(sum_of_squares(white), 1e-12) @ white.T
        variances, turn = np.linalg.eigh(observed)
        return _Spectrum(pieces, turn.T @ white, np.maximum(variances, 0))

    def _posterior(self, spectrum: _Spectrum) -> Array:
        """The true variances along the axes."""
        seen = self.genes / (self.genes + self.nu + len(spectrum.variances))
        return np.asarray(np.maximum(1 + seen * (spectrum.variances - 1), _EMPTY))

    def _squares(self, batch: _Batch, spectrum: _Spectrum) -> Array:
        whitener = spectrum.axes @ batch.rows.T / np.sqrt(self._posterior(spectrum))[:, None]
        return sum_of_squares(whitener @ batch.z)

    def _nu(self, spectra: list[_Spectrum]) -> float:
        """The mean of its log, with a penalty for the parameters that were fitted."""
        logs, genes = np.zeros(len(_NU)), self.genes
        for spectrum in spectra:
            rank = len(spectrum.variances)
            nu = _NU[:, None] + rank
            halves = (nu - np.arange(rank)) / 2
            fit = np.log(nu + genes * np.maximum(spectrum.variances, _EMPTY * (genes > 2 * rank)))
            terms = gammaln(halves + genes / 2) - gammaln(halves) + nu / 2 * np.log(nu)
            logs += (terms - (nu + genes) / 2 * fit).sum(axis=1)
        logs -= self.used / 2 * np.log(_NU * genes / (_NU + genes))
        chances = np.exp(logs - logs.max())
        return float(np.exp(chances @ np.log(_NU) / chances.sum()))

    def _derivatives(self, batch: _Batch, spectrum: _Spectrum) -> tuple[Array, Array, Array]:
        """The places of a batch's shared parameters; the score and information, its own last."""
        parts, axes, size = self.covariance.parts, spectrum.axes, len(batch.samples)
        nu = self.nu + len(axes)
        precision, inside = axes.T @ axes, 1 - 1 / self._posterior(spectrum)
        pull, worth = axes.T * (nu * inside) @ axes, nu * self.genes / (nu + self.genes)
        # Each parameter scales some rows and columns of a matrix: a part, or a sum of parts.
        places, matrices = [np.arange(len(parts))], list(spectrum.pieces)
        members = [np.ones((size, 1))] * len(parts)
        for level, codes in enumerate([*self.places, np.arange(len(self.own))], 1):
            known, which = np.unique(codes[batch.samples], return_inverse=True)
            places.append(known)
            members.append(indicators(which))
            each = zip(parts, spectrum.pieces, strict=True)
            matrices.append(sum((m for part, m in each if part.effects >= level), 0 * precision))
        products = [precision @ matrix for matrix in matrices]
        score = (
            np.concatenate(
                [np.sum(pull * m, axis=1) @ z for m, z in zip(matrices, members, strict=True)]
            )
            / 2
        )
        information = np.block(
            [
                [
                    z.T @ (q * p.T + precision * (m @ q)) @ y
                    for q, y in zip(products, members, strict=True)
                ]
                for m, p, z in zip(matrices, products, members, strict=True)
            ]
        )
        return np.concatenate(places[:-1]), score, information * (worth / 4)

    def _prior(self, effects: Array) -> Array:
        """The precision of the normal prior that the t prior is, at these values."""
        return np.asarray((_EFFECT_DOF + 1) / (_EFFECT_DOF * self.spread**2 + effects**2))

    def _step(self, spectra: list[_Spectrum]) -> float:
        """Each batch's own parameters are eliminated, so the cost is linear in the batches."""
        count = len(self.covariance.parts)
        prior = np.append(np.full(count, _SIZE_SPREAD**-2.0), self._prior(self.shared[count:]))
        score, information, solved = prior * (self.centre - self.shared), np.diag(prior), []
        self.used = 0
        for batch, spectrum in zip(self.batches, spectra, strict=True):
            places, gradient, joint = self._derivatives(batch, spectrum)
            first, own = len(places), self._prior(self.own[batch.samples])
            rest = gradient[first:] - own * self.own[batch.samples]
            inverse = np.linalg.inv(
                joint[first:, first:] + np.diag(own + np.abs(rest) / _LONGEST_STEP)
            )
            follows = inverse @ joint[first:, :first]
            np.add.at(score, places, gradient[:first] - rest @ follows)
            np.add.at(
                information,
                np.ix_(places, places),
                joint[:first, :first] - joint[:first, first:] @ follows,
            )
            solved.append((places, inverse @ rest, follows))
            self.used += np.sum(inverse * joint[first:, first:])
        # Where the score is large beside the information, the step is damped.
        score, information = score[:-1], information[:-1, :-1]
        step = np.append(
            np.linalg.solve(information + np.diag(np.abs(score) / _LONGEST_STEP), score), 0
        )
        self.shared += step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        for batch, (places, alone, follows) in zip(self.batches, solved, strict=True):
            self.own[batch.samples] += (alone - follows @ step[places]).clip(
                -_LONGEST_STEP, _LONGEST_STEP
            )
        self.shared, self.own = (a.clip(-_LARGEST, _LARGEST) for a in (self.shared, self.own))
        effects = np.cumsum(
            [0 * self.own, *(self.shared[p] for p in self.places), self.own], axis=0
        )
        before = self.covariance
        self.covariance = replace(before, sizes=self.shared[:count].copy(), effects=effects)
        return self.covariance.distance(before)
