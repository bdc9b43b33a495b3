"""The tables of `Result.activities`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import stdtrit

from tcgenes.errors import InputError, check_choice
from tcgenes.gene_sets.gene_curves import Coordinates
from tcgenes.gene_sets.matching import Genes
from tcgenes.gene_sets.statistics.activity import Weights, activity_tests, shared_out
from tcgenes.gene_sets.statistics.strata import centred
from tcgenes.store.analysis import Analysis, Regulons
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.fdr import benjamini_hochberg
from tcgenes.tables.by_time import changes

FDR = 0.05  # for what plots and the report show
_LEADING = 10


@dataclass(frozen=True)
class Activities:
    """The regulators of an analysis, and what can be asked of them."""

    analysis: Analysis
    kept: Regulons

    @classmethod
    def of(cls, analysis: Analysis) -> Activities:
        if analysis.regulons is None:
            raise InputError("This result has no network yet. Pass one to result.activities.")
        return cls(analysis, analysis.regulons)

    def table(self, by: str) -> pd.DataFrame:
        """Both are worked out at once, and kept with the result."""
        check_choice("by", by, ["response", "time"])
        if not self.kept.tables:
            table = self._by_response().sort_values("score", ascending=False, kind="stable")
            table = table.take(np.argsort(table["qvalue"].to_numpy() > FDR, kind="stable"))
            self.kept.tables["time"] = self._by_time(table.index.to_numpy())
            self.kept.tables["response"] = table.reset_index(drop=True)
        return self.kept.tables[by]

    def called(self, most: int) -> pd.DataFrame:
        return self.table("response").query(f"qvalue <= {FDR}").head(most)

    @cached_property
    def genes(self) -> Genes:
        return Genes.by(self.analysis, self.kept.column)

    @cached_property
    def _coordinates(self) -> Coordinates:
        return Coordinates.of(self.analysis, self.genes)

    @cached_property
    def _units(self) -> Array:
        """What each gene is divided by: the root of its noise, halfway from t to fold change.

        Direct targets have large fold changes, and a large response adds to the noise.
        """
        sigma = self.analysis.table["sigma"].to_numpy()[self.genes.rows]
        return np.asarray(self.genes.means(sigma[None])[0] ** 0.5)

    @cached_property
    def _weights(self) -> Weights:
        each = self.kept.targets.values()
        columns = [self.genes.places[name] for targets in each for name in targets]
        weights, ends = (
            [w for targets in each for w in targets.values()],
            np.cumsum([0, *map(len, each)]),
        )
        return shared_out(sparse.csr_array((weights, columns, ends), (len(each), len(self._units))))

    def _mean(self, values: Array) -> Array:
        """Of each regulator's targets, beyond that of like genes; from rows x genes, in logs."""
        weights, scaled = self._weights, values / self._units
        sums = weights @ centred(scaled, self.genes.strata).T
        return np.asarray(sums.T / (abs(weights) @ (1 / self._units)))

    def _by_response(self) -> pd.DataFrame:
        coordinates, weights, names = self._coordinates, self._weights, self.genes.names
        order = np.argsort(names)  # so that random regulons do not depend on the ranking
        curves, noise = np.split((coordinates.z / self._units)[:, order], [coordinates.first_noise])
        pvalues, scores = activity_tests(
            weights[:, order], curves, noise, coordinates.ranks, self.genes.strata[order]
        )
        means, scaled, leading = (
            self._mean(coordinates.coefficients),
            coordinates.coefficients / self._units,
            [],
        )
        for place, mean in enumerate(means.T):
            span = slice(*weights.indptr[place : place + 2])
            pull = mean @ scaled[:, weights.indices[span]] * weights.data[span]
            best = np.argsort(-pull, kind="stable")[:_LEADING]
            leading.append([names[gene] for gene in weights.indices[span][best[pull[best] > 0]]])
        describer = coordinates.fitted.describer
        effect, direction, peak, onset = describer(coordinates.design.to_curve @ means)[:4]
        return pd.DataFrame(
            {
                "regulator": list(self.kept.targets),
                "n_targets": np.diff(weights.indptr),
                "pvalue": pvalues,
                "qvalue": benjamini_hochberg(pvalues),
                "direction": direction.astype(int),
                "effect": effect,
                "onset_time": onset,
                "peak_time": peak,
                "leading_genes": leading,
                "score": scores,
            }
        )

    def _by_time(self, order: Array) -> pd.DataFrame:
        analysis, coordinates = self.analysis, self._coordinates
        to_changes = changes(analysis) @ coordinates.design.to_curve
        estimate = analysis.within_spans(to_changes @ self._mean(coordinates.coefficients))
        noise = self._mean(coordinates.z[coordinates.first_noise :])
        variances = np.outer(sum_of_squares(to_changes.T), sum_of_squares(noise) / len(noise))
        half = stdtrit(len(noise), 0.975) * np.sqrt(variances)
        frame = analysis.long_frame(
            np.zeros(len(order), int), analysis.question.names, analysis.times
        )
        names = np.repeat(np.array(list(self.kept.targets), dtype=object)[order], len(estimate))
        columns = {"estimate": estimate, "lower": estimate - half, "upper": estimate + half}
        return frame.rename(columns={"gene": "regulator"}).assign(
            regulator=names.tolist(),
            **{key: values[:, order].T.ravel() for key, values in columns.items()},
        )

    def curves(self, names: list[str], column: str = "estimate") -> Array:
        """(Contrasts x times) x these regulators."""
        ranked = pd.Index(self.table("response")["regulator"])
        values = self.table("time")[column].to_numpy(float).reshape(len(ranked), -1)
        return np.asarray(values[ranked.get_indexer(pd.Index(names))].T)

    def rows(self, name: str) -> Array:
        """The rows of the table that are probes of a regulator's targets."""
        places = self.genes.find(list(self.kept.targets[name]))
        return np.asarray(self.genes.rows[np.isin(self.genes.of_row, places)])
