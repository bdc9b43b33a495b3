"""Whether a result can be trusted, in plain words."""

from __future__ import annotations

from dataclasses import dataclass

from tcgenes.checks.factors import of_factors
from tcgenes.checks.reach import of_reach
from tcgenes.checks.replicates import of_replicates
from tcgenes.checks.spike_ins import of_spike_ins
from tcgenes.checks.swaps import of_samples
from tcgenes.model.fit import FittedModel
from tcgenes.support.log import Doubt

_MOST = 3


@dataclass(frozen=True)
class Verdict:
    """Whether the gene list can be trusted.

    Attributes
    ----------
    doubts : list of str
        Up to three things that would change the list most, each with what to do about it. They
        are among the result's `warnings` too.
    advice : list of str
        Where next to nothing was found: what the design could have found, and what to try.
    """

    doubts: list[str]
    advice: list[str]

    @property
    def sound(self) -> bool:
        """Whether no check found a reason for doubt."""
        return not self.doubts

    @property
    def headline(self) -> str:
        if self.sound:
            return "Sound. No check of the samples, the design or the noise puts the list in doubt."
        reasons = ("one reason", "two reasons", "three reasons")[len(self.doubts) - 1]
        return f"In doubt, for {reasons}."

    def __str__(self) -> str:
        return " ".join([self.headline, *self.doubts, *self.advice])


def judge(fitted: FittedModel, names: list[str]) -> Verdict:
    """Run the checks, add what they find to the warnings, and pick the doubts from all those."""
    warnings = fitted.experiment.data.log.warnings
    warnings += [
        *of_samples(fitted, names),
        *of_spike_ins(fitted),
        *of_replicates(fitted),
        *of_factors(fitted),
    ]
    doubts = sorted(
        (warning for warning in warnings if isinstance(warning, Doubt)),
        key=lambda doubt: -doubt.stake,
    )
    # Of those that name one sample to leave out, or have one remedy, the first is enough.
    chosen, remedies = list[str](), set[str]()
    for doubt in doubts:
        remedy = doubt.rpartition("(--")[2].rstrip(").")
        targets = set(remedy.split()[1:]) if remedy.startswith("exclude ") else {remedy}
        if remedies.isdisjoint(targets):
            chosen.append(str(doubt))
        remedies |= targets
    return Verdict(chosen[:_MOST], of_reach(fitted))
