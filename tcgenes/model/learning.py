"""From a checked experiment to its design and model, reporting each choice on the way."""

from __future__ import annotations

import numpy as np

from tcgenes.basis import Basis, Fourier, Wavelet
from tcgenes.basis.axis import choose_time_scale
from tcgenes.design.build import Design, build_design
from tcgenes.errors import InputError
from tcgenes.evidence.learning import learn
from tcgenes.evidence.model import Model
from tcgenes.evidence.paper import PaperModel
from tcgenes.experiment.prepare import Experiment
from tcgenes.model.scoring import obstacles
from tcgenes.model.settings import Settings
from tcgenes.noise.shared import MOST_COORDINATES
from tcgenes.support.arrays import Array

_FEW_GENES = 20
_LONG = 40  # times
_SHORT = 12  # coordinates; in fewer, even a smooth curve can look like chance
_DOMINANT = 4  # times the variance of a typical direction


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


def design_of(experiment: Experiment, basis: Basis, time_scale: str, asked: str) -> Design:
    """The experiment's coordinates; `asked` is the baseline that the user gave."""
    layout, baseline, log = experiment.layout, experiment.baseline, experiment.data.log
    anchor = None if layout.groups else baseline.anchor
    design = build_design(layout, basis, time_scale, baseline.name, log, anchor)
    if len(design.times) >= _LONG and not design.replicated and not isinstance(basis, Wavelet):
        log.notes.append(
            "In so long a series, even a large event that lasts only a few times can pass for "
            "noise in this basis. basis='wavelet' looks for such events."
        )
    if design.between_subjects:
        constant = "difference between the groups" if layout.groups else "distance from 0"
        (log.notes if asked == "auto" else log.warnings).append(
            f"Only the shapes of the curves were tested: adjusting for {layout.column('subject')} "
            f"removes a constant {constant}."
        )
    return design


def testable(experiment: Experiment, design: Design) -> tuple[Array, Array]:
    """The learning genes that can be tested, and their values."""
    values, source = experiment.learning_values, experiment.data.source
    usable = obstacles(values, values, design, "log")[0] == 0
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
    if not usable.all():
        values = values.compress(usable, axis=1)
    return experiment.learning_genes[usable], values


def learn_model(
    settings: Settings, values: Array, design: Design, experiment: Experiment
) -> tuple[Model, Array]:
    """The model, and the held-out score of each gene that taught it a shape, or else NaN."""
    if settings.method == "paper":
        return PaperModel.learn(values, design), np.full(values.shape[1], np.nan)
    baseline = experiment.baseline
    # Where the level is itself under test, a response must not pass for a noisy level.
    tests_level = baseline.name == "zero" and not experiment.layout.groups
    follows_level = not baseline.ratios and not tests_level
    model, held_out = learn(values, design, follows_level=follows_level, whiten=settings.whiten)
    if not design.replicated and (model.shared.smooth > 0.5).any():
        experiment.data.log.notes.append(
            "A smooth pattern that many genes share counts as a response. Without replicates, a "
            "drift of the arrays or cultures would look the same."
        )
    if settings.whiten and design.d > MOST_COORDINATES:
        experiment.data.log.notes.append("With this many samples, arrays count as independent.")
    if not design.replicated and design.d < _SHORT and model.shared.discounted > _DOMINANT:
        experiment.data.log.warnings.append(
            "The strongest pattern that the genes share was discounted as noise of the arrays: "
            "with so few samples and no replicates, it cannot be shown to follow time. If it is "
            "the response, many genes are missed; whiten=False (--no-whiten) counts it as one."
        )
    return model, held_out
