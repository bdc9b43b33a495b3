"""Whether a result can be trusted, in plain words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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
        are among the result's `warnings` too. Each text also has the attributes `cause`,
        `samples`, `size` (the share of the list that may change), `finding` and `remedy`.
    advice : list of str
        Where next to nothing was found: what the design could have found, and what to try.
    """

    doubts: list[Doubt]
    advice: list[str]

    def plain(self) -> dict[str, Any]:
        return {"doubts": [vars(doubt) for doubt in self.doubts], "advice": self.advice}

    @classmethod
    def from_plain(cls, stored: dict[str, Any]) -> Verdict:
        return cls([Doubt.of(**doubt) for doubt in stored["doubts"]], stored["advice"])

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
    doubts = [warning for warning in warnings if isinstance(warning, Doubt)]
    chosen = list[Doubt]()
    # Of those that name one sample, or have one remedy, the largest is enough.
    for doubt in sorted(doubts, key=lambda doubt: -doubt.size):
        if not any(doubt.remedy == d.remedy or {*doubt.samples} & {*d.samples} for d in chosen):
            chosen.append(doubt)
    return Verdict(chosen[:_MOST], of_reach(fitted))
