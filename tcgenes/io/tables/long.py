"""Long tables, with a row for each gene in each sample."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.cells.grid import Cells
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import describes_samples, find_column, names_a, words
from tcgenes.io.options import Options
from tcgenes.support import limits
from tcgenes.support.log import Log

_WIDEST = 60  # columns, where one is known to hold the values; a cycler writes dozens


def read_long(cells: Cells, options: Options, log: Log) -> Dataset | None:
    """Spread a long table out; None if the table is not one."""
    header = cells.header
    if len(header) > _WIDEST:
        return None
    cycles = [j for j, name in enumerate(header) if names_a(name, "cycles") and _varies(cells, j)]
    asked = options.values and find_column(options.values, header)
    given = [header.index(asked)] if asked else cycles[:1]
    if len(header) > _WIDEST / 3 and not given:
        return None
    keys = [j for j, name in enumerate(header) if describes_samples(name) and not _is_gene(name)]
    keys = [j for j in keys if j not in given + cycles]
    if not any(names_a(header[j], "sample", "time") for j in keys):
        return None
    free = [j for j, name in enumerate(header) if name and j not in keys]
    genes = [j for j in free if _is_gene(header[j])] or [j for j in free[:1] if len(free) == 2]
    genes = genes or _crossed_with(cells, free, keys)
    if not genes or len(set(ids := cells.text(genes[0]))) > len(ids) / 2:
        return None
    numeric = [j for j in free if j not in genes and cells.is_text[j].mean() < 0.5]
    numeric = [j for j in numeric if not names_a(header[j], "annotation")] or numeric
    values = given or [j for j in numeric if names_a(header[j], "value")] or numeric
    if len(values) != 1 or (options.values and not asked):
        raise InputError(
            f"{cells.source} is a long table. Name its column of values with values= (--values): "
            f"one of {some((header[j] for j in numeric), 12)}."
        )
    if len(numeric) > 1:
        log.notes.append(f"Of {some(header[j] for j in numeric)}, '{header[values[0]]}' was read.")
    rest = [j for j in free if j not in (genes[0], values[0])]
    wells = values[0] in cycles or any(words(name).startswith("well") for name in header)
    data = _spread(cells, genes[0], values[0], keys, rest, log, wells=wells, merge=options.collapse)
    return replace(data, scale="ct" * (values[0] in cycles))


def _varies(cells: Cells, column: int) -> bool:
    """Threshold cycles differ from row to row, and circadian times, also called CT, do not."""
    numbers = cells.numbers[column, :500]
    return len(np.unique(numbers)) > len(numbers) / 4


def _crossed_with(cells: Cells, columns: list[int], keys: list[int]) -> list[int]:
    """The columns of words that list many things, each in every sample: genes by another name."""
    samples = len(set(zip(*map(cells.text, keys), strict=True)))
    counts = {j: len(set(cells.text(j))) for j in columns if cells.is_text[j].mean() > 0.5}
    crossed = [j for j, n in counts.items() if n >= 10 and n * samples <= 1.3 * len(cells.lines)]
    return sorted(crossed, key=lambda j: -counts[j])


def _is_gene(name: str) -> bool:
    return names_a(name, "gene")


def _spread(
    cells: Cells,
    gene: int,
    value: int,
    keys: list[int],
    rest: list[int],
    log: Log,
    *,
    wells: bool,
    merge: object,
) -> Dataset:
    frame = pd.DataFrame({j: cells.text(j) for j in [gene, *keys, *rest]})
    of_gene = [j for j in rest if frame.groupby(gene)[j].nunique().max() == 1]
    # Any other column that splits the rows into a few sets describes the samples too.
    keys += [j for j in rest if j not in of_gene and cells.is_text[j].any()]
    named = [j for j in keys if names_a(cells.header[j], "sample")][:1]
    if named:
        keys = [j for j in keys if j not in rest or frame.groupby(named)[j].nunique().max() == 1]
    sample = frame.groupby(keys, sort=False).ngroup()
    label = named if named and frame[named[0]].nunique() == sample.nunique() else keys
    repeat = frame.groupby([frame[gene], sample], sort=False).cumcount()
    row = frame.groupby(gene, sort=False).ngroup()
    numbers = pd.Series(cells.values([value])[0])
    if repeat.any() and label == named and wells:
        numbers = numbers.groupby([row, sample]).transform("mean")
        log.notes.append(f"Up to {repeat.max() + 1} wells of one sample and target were averaged.")
    elif repeat.any() and label == named:
        probes = any(_is_gene(cells.header[j]) for j in rest)
        if not (merge or probes) and row[repeat > 0].nunique() > row.nunique() / 2:
            raise InputError(
                f"In {cells.source}, most genes have several rows in one sample. If those are "
                "technical replicates, average them with collapse=True (--collapse). If they are "
                "probes, add a column of probe ids."
            )
        row = frame.groupby([row, repeat], sort=False).ngroup()  # one gene, several probes
    elif repeat.any():
        sample = frame.groupby([sample, repeat], sort=False).ngroup()
        log.notes.append("Rows with the same gene and time are replicates, in the order given.")
    firsts = [np.unique(codes, return_index=True)[1] for codes in (sample, row)]
    limits.check_shape(cells.source, len(firsts[1]), len(firsts[0]))
    # By codes, since `pivot` sorts the labels and refuses the repeats that were just numbered.
    matrix = np.full((len(firsts[0]), len(firsts[1])), np.nan)
    matrix[sample.to_numpy(), row.to_numpy()] = numbers
    obs, var = (
        pd.DataFrame(
            {cells.header[j]: cells.column(j, first) for j in columns},
            index=["_".join(parts) for parts in frame.iloc[first][names].to_numpy()],
        )
        for first, columns, names in (
            (firsts[0], [j for j in keys if j not in named or label != named], label),
            (firsts[1], of_gene, [gene]),
        )
    )
    return Dataset(matrix, obs, var, cells.source, "long table", log)
