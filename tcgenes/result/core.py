"""The `Result` that `detect` returns."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tcgenes.arrays import Array
from tcgenes.errors import UnknownGeneError, nearest, some
from tcgenes.io.vocabulary import names_a
from tcgenes.result import curves, summary
from tcgenes.result.fits import Details

if TYPE_CHECKING:
    from tcgenes.io.reader import PathLike

Genes = str | Iterable[str]


class Result:
    """The outcome of `detect` or `load`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for every input row, in rank order.
    params : dict
        The settings, with every `"auto"` resolved, and what was estimated.
    samples : pandas.DataFrame
        The samples that were analysed: `time`, any `group` and `subject`, and `relative_noise`,
        which is 1 for a typical array.
    annotations : pandas.DataFrame
        The input's annotation columns, in the input's order.
    notes : list of str
        Each automatic choice, with its reason.
    warnings : list of str
        What deserves a look.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        params: dict[str, Any],
        samples: pd.DataFrame,
        annotations: pd.DataFrame,
        notes: list[str],
        warnings: list[str],
        details: Details,
    ) -> None:
        self._table, self._details = table, details
        self.params, self.samples, self.annotations = params, samples, annotations
        self.notes, self.warnings = notes, warnings
        # Users sort and edit `table`. The curves stay tied to the original rows and selection.
        self.table = table.copy(deep=False)
        self._selected: Array = table["selected"].to_numpy(copy=True)

    @property
    def genes(self) -> list[str]:
        """The selected genes, strongest first."""
        return list(self._table.index[self._selected].tolist())

    @property
    def coefficients(self) -> pd.DataFrame:
        """Genes x basis functions, in rank order: the kept coefficients, and 0 for all others."""
        kept = self._kept(np.arange(len(self._table)))
        return pd.DataFrame(kept.T, self._table.index, self._details.names)

    def profiles(
        self, times: ArrayLike | None = None, *, genes: Genes | None = None
    ) -> pd.DataFrame:
        """Genes x times: the responses, rebuilt from the kept coefficients.

        A gene that was not selected keeps no coefficient, so its profile is 0. Under
        `baseline="flat"` a profile is measured from the gene's mean. With groups it is the
        difference from the reference, and with more than two the columns are (group, time).

        Parameters
        ----------
        times
            Any times within the sampled range. By default, the sampled ones.
        genes
            By default, all genes in rank order.
        """
        rows = np.arange(len(self._table)) if genes is None else self._rows(genes)
        return curves.profiles(self, rows, times)

    def curves(
        self,
        genes: Genes | None = None,
        times: ArrayLike | None = None,
        *,
        kind: Literal["response", "expression"] = "response",
    ) -> pd.DataFrame:
        """Posterior mean curves with their 95% bands, given that the gene responds.

        Parameters
        ----------
        genes
            Any genes. By default, the selected ones.
        times
            Any times within the sampled range. By default, the sampled ones.
        kind
            `"response"` is measured as `profiles` are. `"expression"` is on the scale of the
            log values, and has a curve for every group. The band of a group is that of its
            difference from the reference, which itself has none.

        Returns
        -------
        pandas.DataFrame
            A row for each `gene`, any `group`, and `time`, with `mean`, `lower` and `upper`.
        """
        rows = np.flatnonzero(self._selected) if genes is None else self._rows(genes)
        return curves.banded(self, rows, times, kind)

    def clusters(self, n: int | None = None) -> pd.DataFrame:
        """Group the selected genes by the shape of their curves.

        Parameters
        ----------
        n
            The number of patterns. By default, the fewest that describe the genes well.

        Returns
        -------
        pandas.DataFrame
            A row for each selected gene: its `cluster` (1 is the largest), that pattern's
            `description`, and the gene's `similarity` to it, from -1 to 1.
        """
        from tcgenes.result.patterns import find_patterns

        return find_patterns(self, n).genes

    def export(
        self,
        path: PathLike,
        *,
        format: Literal["csv", "tsv", "xlsx", "parquet", "rnk", "txt"] | None = None,
        clusters: bool | int = False,
    ) -> None:
        """Write the ranking, with the genes' annotations.

        Parameters
        ----------
        path
            Text formats are compressed if it ends in `.gz`. It cannot be one of the inputs.
        format
            By default, the extension. `"rnk"` is for GSEA, and `"txt"` lists the selected genes.
        clusters
            Add each gene's pattern: `True`, or the number of patterns.
        """
        from tcgenes.result.export import export

        export(self, path, format, clusters)

    def save(self, path: PathLike) -> None:
        """Store everything, values and curves included, as one `.h5ad` that `load` opens."""
        from tcgenes.result.saved import save

        save(self, path)

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one HTML file that works offline, to read or to send to a colleague."""
        from tcgenes.report import write_report

        write_report(self, path, title)

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)

    @property
    def _tested(self) -> Array:
        return np.asarray(self._table["score"].notna().to_numpy())

    @property
    def _level_is_free(self) -> bool:
        """Whether only changes were tested, so that a curve's level says nothing."""
        return bool(
            self.params["shapes_only"] or (self.params["centred"] and not self.params["group"])
        )

    def _kept(self, rows: Array) -> Array:
        """Coefficients x these rows of the table."""
        kept, selected = np.zeros((len(self._details.names), len(rows))), self._selected
        places = np.cumsum(selected)[rows[selected[rows]]] - 1
        kept[:, selected[rows]] = self._details.kept[:, places]
        return kept

    def _symbols(self) -> pd.Series[Any] | None:
        """The annotation that names the genes for people, in rank order, if there is one."""
        for name, column in self.annotations.items():
            naming = names_a(name, "gene") or str(name).lower() in ("name", "identifier")
            if naming and column.dtype.kind not in "fiub":
                text = column.astype(object).where(column.notna(), "").astype(str)
                return text.iloc[self._details.order].set_axis(self._table.index)
        return None

    def _rows(self, genes: Genes) -> Array:
        """The rows of the table for ids or, failing that, for symbols (their best probe)."""
        single = isinstance(genes, str) or not isinstance(genes, Iterable)
        names = [str(gene) for gene in ([genes] if single else genes)]
        rows = self._table.index.get_indexer(pd.Index(names, dtype=object))
        if (rows >= 0).all():
            return rows
        symbols = self._symbols()
        spelled = [] if symbols is None else symbols.tolist()
        best = dict(zip(reversed(spelled), range(len(spelled) - 1, -1, -1), strict=True))
        for place in np.flatnonzero(rows < 0):
            if not names[place] or names[place] not in best:
                known = [*self._table.index, *filter(None, best)]
                alike = nearest(names[place], known, 5) or nearest(names[place], known, 3, 0)
                raise UnknownGeneError(
                    f"There is no gene '{names[place]}' in the result. The nearest ids are "
                    f"{some(alike)}."
                )
            rows[place] = best[names[place]]
        return rows
