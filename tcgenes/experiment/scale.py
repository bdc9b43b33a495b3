"""Recognising the scale of the values, and bringing them to log2."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tcgenes.design.missing import levels
from tcgenes.errors import InputError
from tcgenes.experiment.counts import Libraries, size_factors, with_shallow_by_sums
from tcgenes.experiment.detection_limit import DetectionLimit
from tcgenes.experiment.normalise import LEAST_GENES, Normalisation, choose_normalisation, offsets
from tcgenes.experiment.survey import Survey
from tcgenes.io.labels.vocabulary import words
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

# What takes each kind of logarithm to log2. Each PCR cycle fewer is twice the amount.
LOGS = {"log2": 1.0, "ln": 1 / np.log(2), "log10": np.log2(10), "ct": -1.0}
SCALES = ("log", "linear", "counts", *LOGS)
_WHOLE_SHARE = 0.25  # of estimated counts, as from Salmon or RSEM, are whole numbers
_BEYOND_LOGS = 45  # no instrument gives intensities of 2 ** 45
_LOG_TPM = 20  # log2 of a million, the most that values per million reach
_FLOOR_SHARE = 0.02  # at most; as many positive values lie below the floor as others below 0
_MOST_READS = 5e9  # in a library; no sequencer gives one sample more
_CLEAR_OF_ZERO = 50  # counts and abundances that include 0 also include values below this
_SUBTRACTED = 0.02  # with more negative values than this share, those show the background
_CYCLES, _PLATE = 45, 768  # the most that a qPCR runs, and the genes of two plates
_LEAST_CYCLES = 12  # of a typical well; differences from a reference gene are smaller
_SUBSAMPLE = 500  # genes are enough to recognise a scale


@dataclass(frozen=True)
class Transform:
    """From the user's values to log2, for the samples in the order of the analysis."""

    scale: str
    samples: Array
    floor: float = -np.inf  # of the logs of linear values
    libraries: Libraries | None = None
    normalisation: Normalisation = field(default_factory=Normalisation)
    signs: Array | None = None  # of dye swaps
    to_log2: float | None = None  # of logarithms whose base is known
    zeros_missing: bool = False
    limit: DetectionLimit | None = None
    only: Array | None = None  # the places of the samples that are kept after all that

    @property
    def is_log2(self) -> bool:
        """Values that came as logarithms may have any base."""
        return self.scale != "log" or self.to_log2 is not None

    def __call__(self, raw: Array) -> Array:
        plain = not (self.limit or self.libraries) and self.normalisation.name == "none"
        if self.only is not None and plain and self.signs is None:  # no sample bears on another
            return replace(self, samples=self.samples[self.only]).measured(raw)
        values = self.limit(self.measured(raw)) if self.limit else self.measured(raw)
        return values if self.only is None else values[self.only]

    def measured(self, raw: Array) -> Array:
        """With every missing value still missing."""
        values: Array = raw[self.samples].astype(float, copy=False)
        if self.zeros_missing:
            values[values == 0] = np.nan
        if self.libraries:
            values = self.normalisation(self.libraries.logs(values))
        elif self.scale == "linear":
            # The floor comes last, or a gene that lies on it would follow the arrays' offsets.
            logs = np.log2(np.maximum(values, np.finfo(float).tiny, out=values), out=values)
            values = np.maximum(self.normalisation(logs), self.floor)
        else:
            values = self.normalisation(values)
            values = values if self.to_log2 in (None, 1) else values * self.to_log2
        return values if self.signs is None else values * self.signs[:, None]


def recognise_scale(raw: Array, genes: Survey, declared: str) -> tuple[str, str]:
    """The scale of some genes' values, and the reason. A declared one may be out of date."""
    whole, raw = raw, raw[:, :_SUBSAMPLE]
    values = raw[~np.isnan(raw)]
    if declared == "ct" and _LEAST_CYCLES < np.median(values) < _CYCLES:
        return "ct", "the column of values is named so"
    if values.min() >= 0 and (values % 1 == 0).mean() > _WHOLE_SHARE and declared != "counts":
        if (reads := np.nanmean(whole) * len(genes.counts)) > _MOST_READS:
            return "linear", f"as counts, the values would make libraries of {reads:.0e} reads"
        if _zeros_are_gaps(whole):
            return "linear", "no values lie between 0 and the intensities, as counts would"
    if genes.counts.all():
        return "counts", "all values are whole numbers from 0 up"
    low, bottom, first, median, high, top = np.quantile(values, [0, 0.01, 0.35, 0.5, 0.99, 0.999])
    if low >= 0 and high > _BEYOND_LOGS and np.mean(values[values > 0] % 1 == 0) > _WHOLE_SHARE:
        return "counts", "many values are whole numbers from 0 up, as estimated counts are"
    if declared == "counts" and low >= 0 and high > _BEYOND_LOGS:
        return "counts", "the files hold estimated counts"
    if declared == "log2" and high < _BEYOND_LOGS and low < 0:
        return "log", "the arrays were processed to log2"
    if first >= 0 and (high > _BEYOND_LOGS or (low >= 0 and top > 2 * _BEYOND_LOGS)):
        return "linear", f"many values exceed {_BEYOND_LOGS}, too much for logarithms"
    if high > _BEYOND_LOGS and high > -2 * bottom:
        return "linear", f"values up to {high:.0f} are no logarithms, and those below 0 are small"
    if low >= 0:
        means = np.nanmean(raw, axis=0)
        least, most = np.quantile(means, [0.15, 0.85])
        if 0.6 < least < 1.1 and 0.95 < most < 1.8 and 0.75 < median < 1.3:
            return "linear", "the values are positive and lie around 1, as raw ratios do"
        # On a log scale, a gene that is ten times higher is not also ten times noisier. Only the
        # highest genes show that, since log(x + 1) is much like x for the others.
        strong = means >= np.quantile(means, 0.85)
        skewed = high > 6 * median and np.nanmax(whole) > _LOG_TPM
        if len(means) >= 40 and skewed and np.ptp(means[strong]):
            spread = np.nanstd(raw[:, strong], axis=0)
            slope = np.polyfit(np.log(means[strong]), np.log(spread), 1)[0]
            if slope > 0.6:
                return "linear", "the values are skewed, and their noise grows in step with them"
        if low > 0 and _noise_follows_amount(raw):
            return "linear", "the values are positive, and their noise grows in step with them"
    if declared in ("ln", "log10"):
        return declared, "uns['log1p'] says so; the values were converted to log2"
    return "log", f"most values lie from {bottom:.2g} to {high:.2g}, as logarithms do"


def _noise_follows_amount(raw: Array) -> bool:
    """As in relative amounts, such as 2^-dCt, however small they all are."""
    means = np.nanmean(raw, axis=0)
    strong = means >= np.quantile(means, 0.6 if len(means) > 40 else 0)
    if strong.sum() < 8 or means[strong].max() < 4 * means[strong].min():
        return False
    top = means >= np.quantile(means, 0.9)  # where log(x + 1) has long stopped following x
    spread = np.nanstd(raw, axis=0)
    slope = np.polyfit(np.log(means[strong]), np.log(spread[strong] + 1e-300), 1)[0]
    return bool(slope > 0.75 and np.median((spread / means)[top]) > np.median(spread / means) / 2)


def named_logarithm(raw: Array, texts: Sequence[str]) -> tuple[str, str] | None:
    """The scale of logarithms that `texts`, the samples' and the file's names, give; and why."""
    said = " ".join(map(words, texts))
    low, median, high = np.nanquantile(raw[:, :_SUBSAMPLE], [0.01, 0.5, 0.99])
    # CT with a number is a circadian time. Arrays stay below 16, and proteomes have more genes.
    named, cycles = re.search(r"\b(ct|cq)\b(?! \d)", said), low > 8 and high <= _CYCLES
    if cycles and named and median > 15:
        return "ct", f"the names say so, and the values lie from {low:.0f} to {high:.0f}"
    if base := re.search(r"\b(log ?10|ln)\b", said):
        return base[1].replace(" ", ""), "the names say so"
    if cycles and median > 20 and raw.shape[1] <= _PLATE:
        raise InputError(
            f"The values lie from {low:.0f} to {high:.0f}, as both Ct values and log intensities "
            "can, and the two have opposite directions. For Ct values pass scale='ct' "
            "(--scale ct), and any reference genes as control_genes; otherwise scale='log2'."
        )
    return None


def _zeros_are_gaps(raw: Array) -> bool:
    positive = raw[raw > 0]
    if len(positive) < LEAST_GENES or not (raw == 0).any() or (raw < 0).any():
        return False
    return bool(np.quantile(positive, 0.001) > _CLEAR_OF_ZERO)


def fit_transform(
    scale: str,
    normalize: str | Normalisation,
    raw: Array,
    samples: Array,
    genes: Survey,
    source: str,
    log: Log,
) -> Transform:
    """The transform for this scale, from the values of some genes."""
    raw = raw[samples]
    if scale == "log":
        some = raw[:, :_SUBSAMPLE]
        if (spread := np.nanquantile(np.abs(some - levels(some)), 0.999)) > _BEYOND_LOGS:
            log.warnings.append(
                f"The values were taken for logarithms, but some move by {spread:.0f}, which no "
                "log2 fold change does. If they are intensities, pass scale='linear'."
            )
        return Transform(scale, samples, normalisation=choose_normalisation(normalize, raw, log))
    negative = np.mean(raw < 0)
    intensities = np.nanquantile(raw[:, :_SUBSAMPLE], 0.99) > _BEYOND_LOGS if negative else False
    if negative > ((0.6 if intensities else 0.4) if scale == "linear" else 0):
        raise InputError(
            f"scale='{scale}', but {negative:.1%} of the values in {source} are negative. If "
            "they are logarithms already, pass scale='log'."
        )
    if scale == "counts":
        if isinstance(normalize, Normalisation):
            libraries = Libraries.of(raw, np.exp2(np.asarray(normalize.offsets)))
            return Transform(
                scale, samples, libraries=libraries, normalisation=Normalisation(normalize.name)
            )
        libraries = _libraries(raw, normalize, log)
        chosen = Normalisation("none" if normalize == "none" else "median")
        if normalize == "quantile":
            chosen = choose_normalisation(normalize, libraries.logs(raw), log)
        return Transform(scale, samples, libraries=libraries, normalisation=chosen)
    logs = np.log2(np.where(raw > 0, raw, np.nan))
    measured = np.isnan(logs).mean(axis=0) <= np.quantile(np.isnan(logs).mean(axis=0), 0.5)
    chosen = choose_normalisation(normalize, logs if measured.all() else logs[:, measured], log)
    if genes.positive[genes.varies].all():
        return Transform(scale, samples, normalisation=chosen)
    if _zeros_are_gaps(raw):
        log.warnings.append(
            f"{np.mean(raw == 0):.1%} of the values are 0, far below all others. They were taken "
            "for missing values."
        )
        return Transform(scale, samples, normalisation=chosen, zeros_missing=True)
    floor = float(np.quantile(raw[raw > 0], min(np.mean(raw <= 0), _FLOOR_SHARE)))
    if negative > _SUBTRACTED:  # the background reaches as far above 0 as below it
        floor = max(floor, -float(np.quantile(raw[raw < 0], 0.05)))
    log.warnings.append(
        f"{np.sum(genes.varies & ~genes.positive):,} genes have values of 0 or less, which have "
        f"no logarithm. All values below {floor:.3g} were raised to it. If 0 marks a gap, empty "
        "those cells."
    )
    return Transform(scale, samples, float(np.log2(floor)), normalisation=chosen)


def _libraries(raw: Array, normalize: str, log: Log) -> Libraries:
    if normalize == "none":
        return Libraries.of(raw, np.ones(len(raw)))
    sizes, way = size_factors(raw)
    if raw.shape[1] >= LEAST_GENES:
        reads = np.nansum(raw, axis=0)
        strong = raw[:, reads >= np.median(reads)]
        sizes *= np.exp2(offsets(Libraries.of(raw, sizes).logs(strong)))
        sizes = with_shallow_by_sums(sizes, strong)
    else:
        log.warnings.append(
            f"The libraries' sizes come from only {raw.shape[1]} genes, so a response that most of "
            "them share is removed. If the counts are normalised already, pass normalize='none'."
        )
    log.notes.append(
        f"Counts were normalised by factors of {sizes.min():.2g} to {sizes.max():.2g} ({way}), "
        "and analysed as log2(count + 0.5), with noise that follows the expected count."
    )
    return Libraries.of(raw, sizes)
