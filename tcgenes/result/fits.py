"""What a result keeps beside its table, in order to draw curves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tcgenes.arrays import Array


class Fits(NamedTuple):
    """Genes are the last axis. A curve's rows are its times, one group after the other."""

    values: Array  # samples x genes, on the log scale
    adjusted: Array  # the same, without the effects of subjects and covariates
    background: Array  # every group's curve without the response
    mean: Array  # the posterior mean response, of each group but the reference
    half: Array  # half the width of its 95% band

    def take(self, genes: Array) -> Fits:
        return Fits(*(array[:, genes] for array in self))


@dataclass(frozen=True)
class Details:
    times: Array
    groups: list[str]  # the reference first; empty for one series
    names: list[str]  # of the coefficients
    to_curve: Array
    kept: Array  # coefficients x selected genes, in rank order
    order: Array  # the place in the input of each row of the table
    fit: Callable[[Array], Fits]  # takes places in the input
    inputs: list[str]  # files that no output may replace
