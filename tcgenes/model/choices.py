"""From a checked experiment to its design and model, reporting each choice on the way."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcgenes.basis import Basis, Fourier
from tcgenes.basis.axis import choose_time_scale
from tcgenes.design.build import build_design
from tcgenes.design.coordinates import Design
from tcgenes.design.missing import MaskedMatrix
from tcgenes.errors import InputError
from tcgenes.experiment.prepare import Experiment
from tcgenes.model.effects import Describer
from tcgenes.model.empirical_bayes import fit_empirical_bayes
from tcgenes.model.method import Method
from tcgenes.model.paper import PaperModel
from tcgenes.model.period import shared_period
from tcgenes.model.pvalues import Tail, null_law
from tcgenes.model.scoring import obstacles
from tcgenes.model.settings import Settings
from tcgenes.noise.components import VarianceComponents, count_variances
from tcgenes.noise.covariance_fit import fit_covariance
from tcgenes.noise.hidden_factors import MOST_COORDINATES
from tcgenes.noise.sample_covariance import SampleCovariance
from tcgenes.support.arrays import Array

_FEW_GENES = 20
_NOTABLE = 0.1  # correlation
_SURE_RHYTHM = 10  # the log Bayes factor of a shared period, which was the best of many


def settle_period(basis: Basis, experiment: Experiment) -> Basis:
    """The basis, with the experiment's own period in place of "auto"."""
    if not isinstance(basis, Fourier) or basis.period != "auto":
        return basis
    found, log = shared_period(experiment.learning_values, experiment.layout), experiment.data.log
    if found is None:
        raise InputError("A period cannot be estimated from so few times. Pass it as a number.")
    log.notes.append(f"period={found.value:g}, which fits the genes' rhythms best.")
    if found.at_edge or found.log_factor < _SURE_RHYTHM:
        fault = (
            "at the edge of what these times can show" if found.at_edge else "shared by few genes"
        )
        log.warnings.append(
            f"The estimated period, {found.value:g}, is {fault}, so it may be no rhythm at all. If "
            "you know the period, pass it."
        )
    return replace(basis, period=found.value)


def settle_time_scale(asked: str, basis: Basis, experiment: Experiment) -> str:
    """The axis on which curves are smooth."""
    periodic = isinstance(basis, Fourier) and basis.period is not None
    if periodic and asked not in ("auto", "linear"):
        raise InputError(f"A period needs time_scale='linear', not '{asked}'. Leave one out.")
    if asked != "auto":
        return asked
    chosen = "linear" if periodic else choose_time_scale(np.unique(experiment.layout.time))
    reason = {
        "linear": "a period is given" if periodic else "the times are about evenly spaced",
        "log": "the steps between times grow",
        "rank": "the times are uneven on both a linear and a log axis",
    }[chosen]
    experiment.data.log.notes.append(f"time_scale='{chosen}', since {reason}.")
    return chosen


def design_of(experiment: Experiment, basis: Basis, time_scale: str) -> Design:
    """The experiment's coordinates."""
    layout, baseline = experiment.layout, experiment.baseline
    anchor = None if layout.question.compares else baseline.anchor
    return build_design(layout, basis, time_scale, baseline.name, experiment.data.log, anchor)


def describer_of(experiment: Experiment, design: Design, period: float | None) -> Describer:
    """How the tested curves are measured."""
    flat, plan = experiment.baseline.name == "flat", design.plan
    from_start = flat or plan.origin is not None
    rhythmic = bool(period) and not experiment.layout.question.compares
    return Describer(design.times, plan.compared, from_start, flat, period, rhythmic)


def testable(experiment: Experiment, design: Design) -> tuple[Array, MaskedMatrix]:
    """The learning genes that can be tested, and their values."""
    values, source = experiment.learning_values, experiment.data.source
    data = MaskedMatrix(values)
    usable = obstacles(values, data, design, "log") == 0
    if not usable.any():
        raise InputError(
            f"No gene in {source} has enough values to be tested in this design. Remove the "
            "samples that are mostly gaps, or adjust for less."
        )
    if usable.sum() < _FEW_GENES:
        experiment.data.log.warnings.append(
            f"Only {usable.sum()} genes can be tested. The noise is learned across genes, so "
            "treat the p-values as rough, or analyse the whole array."
        )
    kept = np.flatnonzero(usable)
    return experiment.learning_genes[kept], data if usable.all() else data.take(kept)


def weigh_samples(
    design: Design, data: MaskedMatrix, experiment: Experiment, settings: Settings
) -> tuple[SampleCovariance, Array | None]:
    """A typical gene's covariance between the samples, and the part of it that is counting noise.

    The paper's estimator has one noise level, so only what subjects share is weighed for it.
    """
    adaptive, depth, counted = settings.method != "paper", np.ones(len(data.values)), None
    if adaptive and (libraries := experiment.libraries):
        depth, counted = count_variances(libraries.sizes, libraries.dispersion, data.level)
    # In a short series, what a smooth curve leaves is as likely a brief response as a noisy array.
    uneven = adaptive and not design.short
    covariance = fit_covariance(design, data, depth, settings.tuning, uneven=uneven)
    notes, subject = experiment.data.log.notes, experiment.layout.column("subject")
    if design.plan.random:
        notes.append(
            f"For each {subject}, these count as random: "
            f"{', '.join(term.name for term in design.plan.random)}. In a typical gene they add "
            f"{covariance.subject_variance:.2g} times the variance of an array."
        )
    if (correlation := covariance.serial_correlation) >= _NOTABLE:
        notes.append(
            f"The noise of neighbouring visits of a {subject} correlates by {correlation:.1g}."
        )
    return covariance, None if counted is None else counted * covariance.own


def fit_method(
    settings: Settings,
    data: MaskedMatrix,
    design: Design,
    counting: Array | None,
    experiment: Experiment,
    effort: float | None,
) -> tuple[Method, dict[int, Tail], Array]:
    """The method's model, its null law, and the cross-validated score of each gene, or NaN."""
    if settings.method == "paper":
        model = PaperModel.learn(data, design)
        return model, null_law(model, data), np.full(len(data.level), np.nan)
    baseline = experiment.baseline
    if settings.whiten and design.d > MOST_COORDINATES:
        experiment.data.log.notes.append("With this many samples, arrays count as independent.")
    # Where the level is itself under test, a response must not pass for a noisy level.
    tests_level = baseline.name == "zero" and not experiment.layout.question.compares
    return fit_empirical_bayes(
        data,
        design,
        VarianceComponents.learn(design, data, counting),
        settings.tuning,
        follows_level=not baseline.ratios and not tests_level,
        whiten=settings.whiten,
        standardised=baseline.standardised,
        effort=effort,
    )
