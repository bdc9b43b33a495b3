"""Everything that is settled before a model is fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.design.missing import levels
from tcgenes.errors import InputError, some
from tcgenes.experiment.baseline import Baseline, choose_baseline
from tcgenes.experiment.controls import by_controls, control_places
from tcgenes.experiment.counts import Libraries, has_reads
from tcgenes.experiment.derived import warn_of_derived
from tcgenes.experiment.detection_limit import find_detection_limit
from tcgenes.experiment.implied import with_implied
from tcgenes.experiment.matrix import BlockFunction, Matrix, in_blocks
from tcgenes.experiment.roles import Roles, build_layout, without_a_curve
from tcgenes.experiment.scale import (
    LOGS,
    Transform,
    fit_transform,
    named_logarithm,
    recognise_scale,
)
from tcgenes.experiment.single_cells import refuse_cells
from tcgenes.experiment.subset import narrow
from tcgenes.experiment.survey import fingerprints, survey
from tcgenes.io.dataset import Dataset
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_parts
from tcgenes.support.threads import serial_blas


@dataclass(frozen=True)
class Experiment:
    """A checked experiment. Its samples are in an order that the input's order cannot change."""

    data: Dataset
    matrix: Matrix
    keys: Array  # each gene's fingerprint
    transform: Transform
    layout: Layout
    baseline: Baseline
    learning_genes: Array
    learning_values: Array  # samples x those genes, on the log scale
    libraries: Libraries | None  # where the values were counts

    def of_genes(self, genes: Array, function: BlockFunction) -> list[Array]:
        """A block function of these genes' raw values, of which few are held at once."""
        with serial_blas():
            return in_parts(
                lambda part: in_blocks(function, self._raw(part)),
                genes,
                self.matrix.samples,
                "Fitting",
            )

    def _raw(self, genes: Array) -> Array:
        try:
            raw = self.matrix.take(genes)
        except (OSError, ValueError, RuntimeError, KeyError) as error:
            raise InputError(
                f"The expression matrix can no longer be read ({error}). Keep its file open and "
                "in place while you use the result, or save the result first."
            ) from None
        if not np.array_equal(fingerprints(raw), self.keys[genes]):
            raise InputError(
                "The expression matrix was changed after the analysis, so its values no longer "
                "belong to this result. Run detect again, or on a copy."
            )
        return raw


def prepare(
    data: Dataset,
    roles: Roles,
    scale: str,
    baseline: str,
    normalize: str,
    period: float | None = None,
) -> Experiment:
    """Check the samples and the values, and settle the scale, normalisation and baseline."""
    log = data.log
    data, rows = narrow(data, roles.subset, roles.exclude)
    if data.no_times:  # before any pass over the values
        raise InputError(f"Found no times in {data.source}: {data.no_times}")
    matrix = Matrix(data.X, data.source, rows)
    genes = survey(matrix, data)
    subset, raw = genes.subset(matrix, genes.varies)
    if not len(subset):
        raise InputError(
            f"No gene in {data.source} varies between samples: each is empty or constant. Check "
            "that this is the table, or the layer, with the measurements."
        )
    if scale == "auto":
        scale, reason = recognise_scale(raw, genes, data.scale)
        if scale == "log":
            names = [*map(str, data.obs.index[:3]), Path(data.source).name]
            scale, reason = named_logarithm(raw, names) or (scale, reason)
        log.notes.append(f"scale='{scale}', since {reason}.")
    if scale == "ct" and "original_id" in data.var:
        raise InputError(
            f"Targets such as '{data.var['original_id'].mode()[0]}' have several rows, as "
            "replicate wells do. Average them with collapse=True (--collapse), or name each assay."
        )
    to_log2 = LOGS.get(scale, 1.0 if scale == "log" and data.scale == "log2" else None)
    scale = "log" if scale in LOGS else scale
    if roles.subject is None and data.arguments.get("design") != "none":
        refuse_cells(data, raw, scale)
    roles = with_implied(roles, data, raw)
    if scale == "counts" and not has_reads(raw).all() and not (raw < 0).any():
        subset, raw = genes.subset(matrix, genes.varies & matrix.map(_with_reads, "Counting")[0])
        if not len(subset):
            raise InputError(
                f"{data.source} holds whole numbers, but too few reads for any gene to be "
                "tested. If the values are no counts, pass scale='log'."
            )

    empty = ~((raw > 0) if scale == "counts" else ~np.isnan(raw)).any(axis=1)
    if empty.any():
        log.warnings.append(f"{some(data.obs.index[empty])} hold no values, and were left out.")
    present = np.flatnonzero(~empty & ~without_a_curve(data, roles))
    layout = build_layout(replace(data, obs=data.obs.iloc[present]), roles, baseline, period)
    # Replicates are put in order by their values, since a MAD depends on their order.
    signature = np.nan_to_num(raw[present, :200]) @ np.sqrt(np.arange(raw[:, :200].shape[1]) + 2)
    order = np.lexsort([signature, layout.group, layout.time])
    layout, samples = layout.take(order), present[order]
    given = None
    if roles.control_genes is not None:
        controls = matrix.take(control_places(data, roles.control_genes))[samples]
        given = by_controls(controls, scale, normalize, log)
    transform = fit_transform(scale, given or normalize, raw, samples, genes, data.source, log)
    transform = replace(transform, to_log2=to_log2)
    names = [str(name) for name in data.obs.index[samples]]
    log.warnings += warn_of_derived(raw[samples, :2_000], layout.cells, names)
    if "dye" in layout.columns:
        transform = replace(transform, signs=_signs(layout, transform, raw))
    values = transform(raw)
    chosen = choose_baseline(baseline, values, layout, scale, log, period)
    faint = transform.zeros_missing or data.faint_gaps or to_log2 == LOGS["ct"]
    count = int(genes.varies.sum())
    if limit := find_detection_limit(values, layout, count, log, ratios=chosen.ratios, faint=faint):
        transform, values = replace(transform, limit=limit), limit(values)
    return Experiment(
        data, matrix, genes.keys, transform, layout, chosen, subset, values, transform.libraries
    )


def _with_reads(raw: Array) -> list[Array]:
    return [has_reads(raw)]


def _signs(layout: Layout, transform: Transform, raw: Array) -> Array:
    level = levels(transform(raw[:, :500]))
    if transform.scale == "counts" or np.mean(level > 0) > 0.98:
        raise InputError(
            f"dye={layout.column('dye')} turns ratios over, but these values are intensities or "
            "counts. Pass that column among the covariates."
        )
    return layout.covariates[layout.columns["dye"]][:, 0]
