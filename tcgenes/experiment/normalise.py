"""Whether the arrays are normalised, and the mend where they are not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.missing import levels
from tcgenes.support.arrays import Array, row_medians, sum_of_squares
from tcgenes.support.log import Log

NORMALIZATIONS = ("none", "median", "quantile")
LEAST_GENES = 200  # of fewer, as on a chosen panel, most may respond
_SUBSAMPLE = 1_000  # genes
# Arrays are left alone unless they are off by this many of a gene's standard deviations, as a
# root mean square. Published, normalised studies reach about half of it.
_OFF = 0.5
# Every gene follows an array's offset alike, and a response with a size of its own. This is the
# largest spread of sizes, beyond noise, that still counts as alike.
_ALIKE = 0.5
_QUANTILES = 2_000


@dataclass(frozen=True)
class Normalisation:
    """What is done to each array's log values."""

    name: str = "none"
    offsets: Array | None = None
    quantiles: Array | None = None  # samples x knots

    def __call__(self, values: Array) -> Array:
        if self.offsets is not None:
            return np.asarray(values - self.offsets[:, None])
        if self.quantiles is None:
            return values
        target = self.quantiles.mean(axis=0)
        return np.array(
            [_carried(*pair, target) for pair in zip(values, self.quantiles, strict=True)]
        )


def _carried(values: Array, quantiles: Array, target: Array) -> Array:
    """From one distribution to another. Ties share their mean, and the ends are only shifted."""
    knots, which = np.unique(quantiles, return_inverse=True)
    return np.asarray(
        values
        + np.interp(values, knots, np.bincount(which, target - quantiles) / np.bincount(which))
    )


def choose_normalisation(asked: str | Normalisation, values: Array, log: Log) -> Normalisation:
    """Settle `normalize` from some genes' log values."""
    if isinstance(asked, Normalisation):
        return asked
    if asked == "auto":
        asked, fault = _diagnosis(values[:, :_SUBSAMPLE])
        if fault:
            log.warnings.append(
                f"The arrays were not normalised: {fault}. That was mended by "
                f"normalize='{asked}'. If most genes truly move together, pass normalize='none'."
            )
        elif values.shape[1] < LEAST_GENES:
            log.notes.append("normalize='none', since so few genes may all respond.")
        else:
            log.notes.append("normalize='none', since the samples' distributions are alike.")
    elif asked != "none" and values.shape[1] < LEAST_GENES:
        log.warnings.append(
            f"normalize='{asked}' takes most genes for unchanged. Among {values.shape[1]} that may "
            "not hold, and a common response is then removed."
        )
    if asked == "quantile":
        steps = np.linspace(0, 1, min(values.shape[1], _QUANTILES))
        return Normalisation(asked, quantiles=np.nanquantile(values, steps, axis=1).T)
    return Normalisation(asked, offsets(values) if asked == "median" else None)


def offsets(values: Array) -> Array:
    """Each array's median distance from the genes' means, among the genes that move least."""
    return _steady(values - levels(values))[0]


def _steady(centred: Array) -> tuple[Array, Array]:
    """The offsets, and the half of the genes that they came from."""
    found, steady = np.nan_to_num(row_medians(centred)), np.ones(centred.shape[1], bool)
    for _ in range(3):  # where many genes move one way, the median of all follows them
        moves = levels(np.square(centred - found[:, None]))
        steady = moves <= np.median(moves)
        found = np.nan_to_num(row_medians(centred[:, steady]))
    return found - found.mean(), steady


def _diagnosis(values: Array) -> tuple[str, str]:
    """The normalisation that the values need, and what is wrong with them."""
    if values.shape[1] < LEAST_GENES:
        return "none", ""
    level = levels(values)
    found, steady = _steady(values - level)
    rest = np.nan_to_num(values - level - found[:, None])
    noise = float(np.sqrt(np.median(sum_of_squares(rest)) / (len(rest) - 1)))
    # An array of another contrast has high genes too high, and low ones too low.
    height = (level - level.mean()) / (level.std() or 1)
    if level.std() > 3 * noise:
        high, low = height > np.quantile(height, 0.7), height < np.quantile(height, 0.3)
        tilt = row_medians(rest[:, high]) - row_medians(rest[:, low])
        tilt /= height[high].mean() - height[low].mean() if high.any() and low.any() else np.inf
        if _is_technical(np.nan_to_num(tilt), height, rest, noise):
            return "quantile", "their values spread unequally"
    if _is_technical(found, np.zeros(len(steady)), rest, noise):
        return "median", f"their typical genes differ by up to {np.ptp(found):.2g} in log2"
    return "none", ""


def _is_technical(pattern: Array, expected: Array, rest: Array, noise: float) -> bool:
    """Whether a pattern over the arrays is large, and the genes have the expected sizes of it."""
    length = float(np.linalg.norm(pattern))
    if length <= _OFF * noise * np.sqrt(len(pattern)):
        return False
    spread = 1.48 * np.median(np.abs(pattern @ rest / length**2 - expected))
    return bool(spread <= np.hypot(_ALIKE, 1.5 * noise / length))
