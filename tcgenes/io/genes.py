"""Gene ids: repeated ones, ones that a spreadsheet spoiled, and collapsing probes to genes."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tcgenes.errors import InputError, check_choice, some
from tcgenes.io.cells.numbers import MISSING
from tcgenes.io.dataset import CONTROL, Dataset, told_apart
from tcgenes.io.labels.vocabulary import find_column, names_a
from tcgenes.support.arrays import dense

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mrz|okt|dez)"
_DATE = (
    rf"(?i:\d\d?[-. ]+{_MONTH}(?:-\d+)?|{_MONTH}[- ]\d\d"
    rf"|\d{{4}}-\d\d-\d\d|\d\d?/\d\d?/\d{{2,4}})"
)
# What HTSeq and STAR count beside the genes.
COUNTERS = [
    *(
        f"{lead}{name}"
        for lead in ("__", "")
        for name in (
            "no_feature",
            "ambiguous",
            "too_low_aQual",
            "not_aligned",
            "alignment_not_unique",
        )
    ),
    *("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"),
]
COLLAPSE_METHODS = ("mean", "sum", "highest")


def warn_of_dates(data: Dataset) -> None:
    """Warn of symbols such as MARCH1 that a spreadsheet turned into dates."""
    columns = [data.var[name] for name in data.var.columns if names_a(name, "gene")]
    names = pd.concat([data.var.index.to_series(), *columns]).astype(str)
    texts = pa.array(np.asarray(names, dtype=object), pa.string(), from_pandas=True)
    if dates := texts.filter(pc.match_substring_regex(texts, f"^{_DATE}$")).unique().to_pylist():
        data.log.warnings.append(
            f"In {data.source}, {some(dates)} look like gene symbols that a spreadsheet turned "
            "into dates. They were kept as they are; restore them from the original file."
        )


def mark_counters(data: Dataset) -> None:
    """Mark the rows at either end that count the reads of no gene."""
    ends = [*data.var.index[:10], *data.var.index[-10:]]
    if set(ends) & set(COUNTERS) and not data.controls.any():
        counters = data.var.index.isin(COUNTERS)
        data.var = data.var.assign(**{CONTROL: counters})
        data.log.notes.append(f"{some(data.var.index[counters])} are no genes, and are not tested.")


def tell_genes_apart(data: Dataset) -> None:
    """Give repeated ids a suffix, and keep the original in `var["original_id"]`."""
    ids = data.var.index
    if not ids.is_unique:
        data.var = data.var.assign(original_id=ids).set_axis(told_apart(map(str, ids)))
        data.log.notes.append(
            f"{ids.duplicated().sum():,} gene ids repeat an earlier one. They keep their rows, "
            "with a suffix such as _2."
        )


def _is_quantified(data: Dataset) -> bool:
    return data.scale == "counts" and {"counts", "length"} <= data.layers.keys()


def advise_on_transcripts(data: Dataset) -> None:
    """Warn where a quantifier's rows are transcripts, and their genes are known."""
    if not _is_quantified(data):
        return
    for name in data.var:
        if (
            re.search("(?i)gene.?id|ensembl|symbol|^gene", str(name))
            and data.var[name].replace("", None).dropna().duplicated().mean() > 0.1
        ):
            data.log.warnings.append(
                f"The rows of {data.source} are transcripts. To sum them into genes, pass "
                f"collapse='{name}' (--collapse '{name}')."
            )
            return


def collapse_probes(data: Dataset, by: str | bool, method: str) -> None:
    """Merge the rows that share an id, or a value in the annotation column `by`."""
    check_choice("collapse_method", method, COLLAPSE_METHODS)
    ids = labels = data.var.index.astype(str)
    if isinstance(by, str):
        if (column := find_column(by, data.var.columns)) is None:
            raise InputError(
                f"collapse='{by}': {data.source} has no such annotation. It has "
                f"{some(data.var.columns, 12) or 'none'}."
            )
        labels = pd.Index([str(label) for label in data.var[column]])
        labels = labels.where(~labels.str.lower().isin(MISSING), ids)
    codes, genes = pd.factorize(labels)
    if data.scale == "counts" and method == "mean":
        method = "sum"
    probes, layers = pd.DataFrame(dense(data.X).T), {}
    if method == "highest":
        rows = probes.mean(axis=1).fillna(-np.inf).groupby(codes).idxmax().to_numpy()
        merged = probes.iloc[rows]
    else:
        rows = np.unique(codes, return_index=True)[1]
        merged = probes.groupby(codes).mean()
        if method == "sum":  # a gap in one probe is a gap in the sum
            merged = probes.groupby(codes).sum().mask(probes.isna().groupby(codes).any())
    values = np.ascontiguousarray(merged.to_numpy().T)
    if method == "sum" and _is_quantified(data):
        from tcgenes.preprocess.transcripts import by_gene, length_scaled

        counts, lengths = by_gene(data.layers["counts"], data.layers["length"], codes)
        values = counts if data.X is data.layers["counts"] else length_scaled(counts, lengths)
        layers = {"counts": counts, "length": lengths}
    data.X, data.layers = values, layers
    data.var = data.var.iloc[rows].assign(n_probes=np.bincount(codes)).set_axis(genes)
    data.log.notes.append(f"Collapsed {len(ids):,} rows to {len(genes):,} genes ({method}).")
