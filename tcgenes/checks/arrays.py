"""Arrays that look broken, copied or swapped."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.layout import Layout
from tcgenes.design.missing import MaskedMatrix, levels
from tcgenes.errors import some
from tcgenes.noise.mad import gene_mads
from tcgenes.support.arrays import Array
from tcgenes.support.log import Doubt, leave_out

# Sound arrays of published experiments reach about twice the noise of the typical one.
NOISY = 2.5
# Two arrays are look-alikes if their variance is under this share of that between replicates.
_LOOK_ALIKE = 0.45
_MATTERS = 0.5  # of a typical gene's variance
SUBSAMPLE = 600  # genes


def array_noise(values: Array, design: Design) -> Array:
    """Each array's noise as a multiple of the typical array's.

    Residuals from the curve also blame a bad array's replicate, and residuals from no response
    also blame a time at which many genes respond. Only a bad array is high on both.
    """
    data, ratios = MaskedMatrix(values[:, :SUBSAMPLE]), []
    design = Design.of(design.plan)  # the weights would hide what is asked for
    for first in (design.first_noise, 0):
        rotation = design.orthonormal.rows(slice(first, None))
        to_z = design.rotation.rows(slice(first, None))
        z = to_z @ data.filled(to_z)
        share = rotation.column_squares
        sizes = gene_mads(np.where(data.missing, np.nan, rotation.T @ z).T)
        sizes /= np.sqrt(np.where(share > 1e-4, share, np.nan))
        known = sizes[sizes > 0]
        ratios.append(sizes / np.median(known) if len(known) else sizes * np.nan)
    return np.asarray(np.minimum(*ratios))


def array_warnings(
    values: Array, noise: Array, layout: Layout, names: Sequence[str], *, ratios: bool
) -> list[str]:
    """A warning for each kind of fault, naming the arrays."""
    values, named, found = values[:, :SUBSAMPLE], np.array(names), list[str]()
    if values.shape[1] < 20:
        return []
    if (noisy := noise > NOISY).any():
        found.append(_of_noisy(list(named[noisy]), noise))
    gaps = np.isnan(values).mean(axis=1)
    if (gappy := gaps > np.median(gaps) + 0.4).any():
        found.append(
            f"{some(named[gappy], 10)} lack up to {gaps.max():.0%} of their values. If they "
            f"failed, {leave_out(named[gappy])}."
        )
    filled = np.nan_to_num(values)
    blank = np.fmax.reduce(values, axis=1) == np.fmin.reduce(values, axis=1)
    if (dead := blank & ~(ratios & (layout.time == layout.time.min()))).any():
        text = f"{some(named[dead], 10)} have one value for all genes."
        found.append(Doubt.of_samples("blank", text, named[dead]))
    seen: dict[bytes, str] = {}
    rows = zip(named[~blank], filled[~blank], strict=True)
    pairs = [(seen.setdefault(row.tobytes(), name), name) for name, row in rows]
    if copies := [pair for pair in pairs if pair[0] != pair[1]]:
        others = f", as do {len(copies) - 1:,} more pairs" * (len(copies) > 1)
        text = (
            f"'{copies[0][0]}' and '{copies[0][1]}' hold the same values{others}. A copy is no "
            "replicate, and makes the noise look too small."
        )
        found.append(Doubt.of_samples("copy", text, (second for _, second in copies)))
    if (
        layout.subject is None
        and not copies
        and (pair := _look_alike(filled - levels(values) * ~np.isnan(values), layout))
    ):
        found.append(
            Doubt.of(
                "technical replicates",
                f"Replicates come in look-alike sets, such as {some(named[list(pair)])}. "
                "If those are technical replicates, they make the noise look too small and many "
                "genes falsely significant.",
                "In that case, pass the column that names each biological sample as subject "
                "(--subject).",
            )
        )
    if ratios and (mirrored := _mirrored(filled, layout)):
        found.append(
            Doubt.of(
                "dye swap",
                f"'{named[mirrored[0]]}' and '{named[mirrored[1]]}' are replicates, but mirror "
                "each other.",
                "If one is a dye swap, pass the column that marks the swaps as dye (--dye), or the "
                "responses will cancel.",
                named[list(mirrored)],
            )
        )
    return found


def _of_noisy(names: list[str], noise: Array) -> str:
    """Among many arrays, a few bad ones add little to the noise, and put no list in doubt."""
    size = f"up to {np.nanmax(noise):.1f} times the noise of a typical array"
    remedy = f"See tcgenes.pl.arrays, and if it bears this out, {leave_out(names)}."
    if (added := np.sum(noise[noise > NOISY] ** 2 - 1) / len(noise)) <= _MATTERS:
        fact = f"{some(names, 10)} show{'s' * (len(names) == 1)} {size}"
        return f"Among so many samples it matters little, but {fact}. {remedy}"
    text = f"{some(names, 10)} may be broken, mislabelled or not normalised: {size}."
    return Doubt.of("noisy", text, remedy, names, added / (1 + added))


def _mirrored(values: Array, layout: Layout) -> tuple[int, int] | None:
    """The pair of replicates that correlates most negatively, if it does so strongly."""
    pairs = np.flatnonzero((np.diff(layout.time) == 0) & (np.diff(layout.group) == 0))
    centred = values - values.mean(axis=1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    agreement = np.einsum("ig,ig->i", unit[pairs], unit[pairs + 1])
    # A few such pairs come from dye bias, or from subtracting two arrays' mean.
    if np.sum(agreement < -0.3 - 3 / np.sqrt(values.shape[1])) < max(2, len(pairs) / 8):
        return None
    worst = int(pairs[agreement.argmin()])
    return worst, worst + 1


def _look_alike(centred: Array, layout: Layout) -> tuple[int, int] | None:
    """A pair of replicates that are far closer than the others, if most arrays have such a twin."""
    scaled = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    found, cells = list[tuple[float, int, int]](), layout.cells
    for cell in np.flatnonzero(
        (np.bincount(cells) >= 4) & (np.bincount(cells) < len(scaled.T) / 4)
    ):
        replicates = np.flatnonzero(cells == cell)
        products = scaled[replicates] @ scaled[replicates].T
        distances = np.diag(products) + np.diag(products)[:, None] - 2 * products
        np.fill_diagonal(distances, np.inf)
        # The upper quartile lies between sets even where there are only two.
        usual = np.sort(distances)[:, 3 * (len(replicates) - 1) // 4]
        shares = distances.min(axis=1) / np.maximum(usual, 1e-300)
        found += zip(shares, replicates, replicates[distances.argmin(axis=1)], strict=True)
    if not found or np.median([share for share, _, _ in found]) > _LOOK_ALIKE:
        return None
    _, one, other = min(found)
    return int(min(one, other)), int(max(one, other))
