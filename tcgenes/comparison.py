"""`compare`, and the `Comparison` that it returns."""

from __future__ import annotations

import html
import warnings
from typing import Literal

from tcgenes.errors import InputError, TcgenesWarning
from tcgenes.export.ranking import export_table
from tcgenes.io.options import PathLike
from tcgenes.result import Result
from tcgenes.studies.comparing import Compared, compared
from tcgenes.studies.pairing import GeneTable
from tcgenes.support.progress import waiting
from tcgenes.support.threads import serial_blas
from tcgenes.text.summary import as_lines

_SHOWN = ["rank", "kind", "probability", "correlation", "effect_first", "effect_second"]


class Comparison:
    """The outcome of `compare`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each gene that both studies tested, strongest first, with these columns:

        - `kind`, `probability`: `"alike"`, `"opposite"`, `"shape"`, `"first only"`,
          `"second only"` or `"neither"`; or `"unclear"`, where the likeliest is below 0.6.
        - `rank`, `score`, `qvalue`: from both studies together, the log odds of a response in
          either, and the FDR of the list down to this gene.
        - `correlation`, `ratio`: of the two curves, and the second's size over the first's, for a
          gene that responds in both.
        - `id`, `selected`, `qvalue`, `effect`, `direction`, each with `_first` and `_second`: the
          gene's strongest probe, as each study's own table has it.
    offset, speed : float
        A time t of the second study, in the first's unit, is like the time `offset + speed * t` of
        the first. Without `align` they are 0 and 1.
    scale : float
        The size of the second study's responses over the first's; NaN if they share too few.
    notes, warnings : list of str
        How genes and times were matched, and what deserves a look.
    """

    def __init__(self, record: Compared) -> None:
        self.record, self.table = record, record.table.copy()
        self.offset, self.speed, self.scale = record.axis.offset, record.axis.speed, record.scale
        self.notes, self.warnings = record.log.notes, record.log.warnings

    def export(self, path: PathLike) -> None:
        """Write the table as .csv, .tsv, .xlsx or .parquet.

        Examples
        --------
        >>> tcgenes.compare(result, result).export("comparison.csv")
        """
        export_table(self.record.table.reset_index(), path, self.record.inputs)

    def __repr__(self) -> str:
        top = self.record.table[_SHOWN].head(10).round(2).rename_axis(None).to_string()
        return "\n".join([self.record.headline, *as_lines(self.record.labelled()), "", top])

    def _repr_html_(self) -> str:
        lines = self.record.labelled()
        items = "".join(f"<li><b>{label}:</b> {html.escape(text)}</li>" for label, text in lines)
        top = self.record.table[_SHOWN].head(10).round(2).to_html(border=0)
        return f"<div><p><b>{html.escape(self.record.headline)}</b></p><ul>{items}</ul>{top}</div>"


def compare(
    first: Result,
    second: Result,
    *,
    align: Literal["speed", "time"] | None = None,
    genes: GeneTable | None = None,
) -> Comparison:
    """Which responses of one study a second bears out.

    The studies may differ in times, units, platform and size. Curves are compared over the span
    that both cover or, where both have a period, over one cycle.

    Parameters
    ----------
    first, second
        Results of `detect` or `load` that ask the same kind of question.
    align
        `"speed"` estimates how much faster the second runs from time 0, as development does at
        another temperature, and compares the curves at that speed. `"time"` also estimates an
        offset, for clocks that start at different events.
    genes
        Matching genes, such as orthologues: a table or file of two columns, or a mapping. By
        default, genes are matched by id or by symbol, in any letter case.

    Examples
    --------
    >>> both = tcgenes.compare(result, result)
    >>> both.table["kind"].iloc[0], both.scale
    ('alike', 1.0)
    """
    if not isinstance(first, Result) or not isinstance(second, Result):
        raise InputError("compare takes two results. Get them from tcgenes.detect or tcgenes.load.")
    with serial_blas(), waiting("Comparing"):
        found = Comparison(compared(first.analysis, second.analysis, align, genes))
    for message in found.warnings:
        warnings.warn(message, TcgenesWarning, stacklevel=2)
    return found
