"""The tables of `Result.enrich`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from tcgenes.errors import check_choice
from tcgenes.gene_sets.gene_curves import Coordinates
from tcgenes.gene_sets.matching import Genes
from tcgenes.gene_sets.statistics.joint import Inflation, SetTest, mean_pvalues
from tcgenes.gene_sets.statistics.membership import Members, set_means
from tcgenes.gene_sets.statistics.strata import centred, class_means
from tcgenes.patterns.patterns import find_patterns
from tcgenes.store.analysis import Analysis, Enrichment
from tcgenes.support import limits
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.fdr import benjamini_hochberg
from tcgenes.tables.by_group import within_groups
from tcgenes.tables.by_time import changes
from tcgenes.tables.kind_tables import UNCLEAR, differences, dynamics
from tcgenes.tables.names import rows_of

FDR = 0.05  # for what plots and the report show
WAYS = ("response", "time", "pattern", "dynamics", "differences", "within_groups")
_LEADING = 10
_ALIKE = 0.5  # shared genes, over the geometric mean of two sets' sizes
_ONE_WAY = 0.6  # four fifths of the squares of a set's main shape have one sign
_MOST_HEADED, _LEAST_SHARED = 3_000, 5
_KEYS = ("name", "group", "time", "stage", "pattern", "kind", "label")
Lists = Iterator[
    tuple[dict[str, Any], pd.DataFrame]
]  # of genes, each with the columns that name it
_FIRST = ["set", "n_genes", "pvalue", "qvalue", "direction", "peak_time", "leading_genes"]


def _alike(members: Members) -> Array:
    sizes, shared = members.sum(axis=1), (members @ members.T).toarray()
    return np.asarray((shared > 0) & (shared >= _ALIKE * np.sqrt(np.outer(sizes, sizes))))


@dataclass(frozen=True)
class Sets:
    """The gene sets of an analysis, and what can be asked of them."""

    analysis: Analysis
    kept: Enrichment

    def table(self, by: str | pd.Series[Any]) -> pd.DataFrame:
        """Each but that of the user's labels is worked out once, and kept with the result."""
        if isinstance(by, pd.Series):
            return self._finished(self._over_represented("label", self._labelled(by)))
        check_choice("by", by, WAYS)
        if by not in self.kept.tables:
            tests = {"response": self._by_response, "time": self._by_time}
            table = tests[by]() if by in tests else self._over_represented(by, self._lists(by))
            self.kept.tables[by] = self._finished(table)
        return self.kept.tables[by]

    def _finished(self, table: pd.DataFrame) -> pd.DataFrame:
        table = table.assign(qvalue=benjamini_hochberg(table["pvalue"].to_numpy(float)))
        table = table.sort_values("pvalue", kind="stable", ignore_index=True)
        table["head"] = self._heads(table["set"].unique()).reindex(table["set"]).to_numpy()
        if self.kept.names:
            table["name"] = table["set"].map(self.kept.label)
        first = [_FIRST[0], *(name for name in _KEYS if name in table), *_FIRST[1:]]
        return table[first + [name for name in table if name not in first]]

    def leaders(self, most: int) -> pd.DataFrame:
        """The strongest sets that respond, one for each head."""
        table = self.table("response")
        return table[(table["qvalue"] <= FDR) & (table["head"] == table["set"])].head(most)

    @cached_property
    def genes(self) -> Genes:
        return Genes.by(self.analysis, self.kept.column)

    @cached_property
    def _members(self) -> Members:
        return self.genes.members(self.kept.sets)

    @cached_property
    def _places(self) -> list[Array]:
        return np.split(self._members.indices, self._members.indptr[1:-1])

    @cached_property
    def _coordinates(self) -> Coordinates:
        return Coordinates.of(self.analysis, self.genes)

    @cached_property
    def _about(self) -> pd.DataFrame:
        return pd.DataFrame({"set": list(self.kept.sets), "n_genes": np.diff(self._members.indptr)})

    def _mean(self, values: Array) -> Array:
        """Each set's mean of rows x genes, less that of genes of like expression."""
        sums = self._members @ centred(values, self.genes.strata).T
        return np.asarray(sums.T / self._about["n_genes"].to_numpy())

    def _leading(self, places: Array, strength: Array) -> Any:
        best = np.argsort(-strength, kind="stable")[:_LEADING]
        return [self.genes.names[place] for place in places[best[strength[best] > 0]]]

    def _by_response(self) -> pd.DataFrame:
        coordinates = self._coordinates
        order = np.argsort(self.genes.names)  # so that random sets do not depend on the ranking
        z, response = coordinates.z[:, order], coordinates.response[:, order]
        ranking = self.genes.means(self.genes.rows)[order]
        test = SetTest.of(
            z,
            response,
            coordinates.ranks,
            coordinates.first_noise,
            ranking,
            self.genes.strata[order],
        )
        pvalues, both_ways = test.pvalues(self._members[:, order])
        unusual, leading = centred(coordinates.coefficients, self.genes.strata), []
        means = self._mean(coordinates.coefficients)
        for place, members in enumerate(self._places):
            curves = unusual[:, members]
            if both_ways[place]:
                along = np.linalg.eigh(curves @ curves.T)[1][:, -1] @ curves
                lean = along @ np.abs(along)
                both_ways[place] = abs(lean) < _ONE_WAY * along @ along
                if both_ways[place]:  # each gene is turned to agree with the set's main shape
                    means[:, place] = curves @ np.sign(along * lean) / len(members)
            along = means[:, place] @ curves
            leading.append(self._leading(members, np.abs(along) if both_ways[place] else along))
        effect, direction, peak, onset = coordinates.fitted.describer(
            coordinates.design.to_curve @ means
        )[:4]
        peak, onset = np.where(both_ways, np.nan, [peak, onset])  # its mean shows neither
        return self._about.assign(
            pvalue=pvalues, direction=direction.astype(int), peak_time=peak, leading_genes=leading,
            effect=effect, onset_time=onset, both_ways=both_ways,
        )  # fmt: skip

    def _to_changes(self) -> Array:
        design = self._coordinates.design
        return np.asarray(changes(self.analysis) @ design.to_curve)

    def _by_time(self) -> pd.DataFrame:
        analysis, coordinates, sizes = (
            self.analysis,
            self._coordinates,
            self._about["n_genes"].to_numpy(),
        )
        to_changes = self._to_changes()
        moves, lengths = (
            to_changes @ coordinates.coefficients,
            np.sqrt(sum_of_squares(coordinates.z)) + 1e-300,
        )
        # One time is no smooth curve, so the noise stays unwhitened, at a cost in precision.
        strata = self.genes.strata
        noise = centred(coordinates.z[coordinates.first_noise :] / lengths, strata)
        covariance = np.atleast_2d(np.cov(noise))
        dof = float(np.trace(covariance) ** 2 / np.sum(covariance**2))
        squares = sum_of_squares(set_means(self._members, noise)) * dof / np.trace(covariance)
        chances, parts = Inflation.learn(squares, dof, sizes).posterior(squares, dof, sizes), []
        noisy = np.var(to_changes @ (coordinates.coefficients - coordinates.kept) / lengths, axis=1)
        noisy = np.minimum(noisy / (np.var(moves / lengths, axis=1) + 1e-300), 1)
        peaks = self.table("response").set_index("set")["peak_time"][self._about["set"]].to_numpy()
        scatter = np.sqrt(
            sum_of_squares(self._mean(coordinates.z[coordinates.first_noise :])) / len(noise)
        )
        cells = pd.MultiIndex.from_product([analysis.question.names, analysis.times])
        for place, ((group, time), move) in enumerate(zip(cells, moves, strict=True)):
            if not coordinates.design.plan.compared.flat[place] or np.abs(move).max() < 1e-9:
                continue
            shares = centred(move / lengths, strata)
            shares /= np.sqrt(class_means(shares**2, strata)) + 1e-300
            z = set_means(self._members, shares[None])[0]
            ways = np.where(z < 0, -1, 1)
            leading = [
                self._leading(m, way * move[m]) for m, way in zip(self._places, ways, strict=True)
            ]
            where = {"group": group} if analysis.groups else {}
            if analysis.params.stages:
                where["stage"] = analysis.time_names([time])[0]
            part = self._about.assign(
                **where, time=time, direction=ways, peak_time=peaks, leading_genes=leading
            )
            pvalues = mean_pvalues(z[None], noisy[[place]], chances)
            error = scatter * np.linalg.norm(to_changes[place])
            parts.append(part.assign(pvalue=pvalues, effect=self._mean(move[None])[0], error=error))
        return self._with_calls(pd.concat(parts, ignore_index=True), len(noise))

    def _with_calls(self, table: pd.DataFrame, dof: int) -> pd.DataFrame:
        """A set that responds is up or down where its mean is beyond the scatter of samples."""
        responding = self.table("response").query(f"qvalue <= {FDR}")["set"]
        effect, error = table["effect"].to_numpy(), table.pop("error").to_numpy() + 1e-300
        asked, call = table["set"].isin(responding).to_numpy(), np.zeros(len(table), np.int8)
        qvalues = benjamini_hochberg(2 * stdtr(dof, -np.abs(effect / error)[asked]))
        call[asked] = np.sign(effect[asked]) * (qvalues <= FDR)
        half = stdtrit(dof, 0.975) * error
        return table.assign(lower=effect - half, upper=effect + half, call=call)

    def _labelled(self, labels: pd.Series[Any]) -> Lists:
        labels, table = labels.dropna(), self.analysis.table
        limits.check(labels.nunique(), limits.PATTERNS, "labels", "Label genes by their class.")
        rows = rows_of(self.analysis, labels.index, np.arange(0))
        tested = self.analysis.tested[rows]
        for label, own in pd.Series(rows[tested]).groupby(labels.to_numpy()[tested]):
            yield {"label": label}, table.iloc[np.asarray(own, int)]

    def _lists(self, by: str) -> Lists:
        analysis = self.analysis
        if by == "pattern":
            patterns = find_patterns(analysis, None)
            for number, text in enumerate(patterns.descriptions, 1):
                rows = analysis.table[analysis.selected][patterns.genes["cluster"] == number]
                yield {"pattern": number, "description": text}, rows
        elif by == "within_groups":
            for name, rows in (
                within_groups(analysis).query("selected").groupby("group", sort=False)
            ):
                yield {"group": name}, rows.set_index("gene")
        else:
            table = dynamics(analysis) if by == "dynamics" else differences(analysis)
            keys = [name for name in ("group", "kind") if name in table]
            for names, rows in table[table["kind"] != UNCLEAR].groupby(keys, sort=False):
                yield dict(zip(keys, names, strict=True)), analysis.table.loc[rows["gene"]]

    def _over_represented(self, by: str, lists: Lists) -> pd.DataFrame:
        """Fisher's exact test of each list, at its share among genes of like expression."""
        from scipy.stats import hypergeom

        parts, count = [], f"n_in_{'pattern' if by == 'pattern' else 'list'}"
        for names, genes in lists:
            has = self.analysis.table.index.isin(genes.index)[self.genes.best_rows] * 1.0
            hits = (self._members @ has).astype(int)
            sizes = self._about["n_genes"].to_numpy()
            share = self._members @ class_means(has, self.genes.strata) / sizes
            listed = np.maximum(np.round(share * len(has)), hits)
            parts.append(
                self._about.assign(
                    pvalue=hypergeom.sf(hits - 1, len(has), listed, sizes),
                    direction=genes["direction"].mode()[0],
                    peak_time=genes["peak_time"].mode()[0],
                    leading_genes=[
                        self._leading(members, has[members]) for members in self._places
                    ],
                    **{count: hits} | names,
                )
            )
        named = {"pattern": ["pattern", "description"], "within_groups": ["group"]}
        keys = (named | {"label": ["label"]}).get(by, ["kind"])
        empty = self._about.assign(**dict.fromkeys([count, *keys, *_FIRST[2:]], 0)).head(0)
        return pd.concat(parts or [empty])

    def _heads(self, ranked: Array) -> pd.Series[str]:
        """For each set, the strongest head that is nearly the same, or else itself."""
        members = self._members[
            pd.Index(self._about["set"]).get_indexer(pd.Index(ranked[:_MOST_HEADED]))
        ]
        heads, alike = np.arange(len(ranked)), _alike(members)
        if self.kept.names is not None:  # terms nest, and one may owe its call to the other's genes
            chosen = members[:, np.flatnonzero(self.analysis.selected[self.genes.best_rows])]
            alike |= _alike(chosen) & (chosen.sum(axis=1) >= _LEAST_SHARED)
        free = np.ones(len(alike), bool)
        for place in range(len(alike)):
            if free[place]:
                heads[: len(free)][free & alike[place]] = place
                free &= ~alike[place]
        return pd.Series(np.asarray(ranked, dtype=object)[heads], ranked)

    def over_times(self, names: list[str]) -> tuple[pd.Series[float], Array, Array]:
        """These sets' first called times, in order; and sets x curve values: effects and calls."""
        analysis, cells = self.analysis, self.table("time")
        cells = cells.assign(call=cells["call"] * 1.0)
        called = cells[cells["call"] != 0].groupby("set")["time"].min()
        firsts = called.reindex(names).fillna(np.inf).sort_values(kind="stable")
        every = pd.MultiIndex.from_product([firsts.index, analysis.question.names, analysis.times])
        cells = cells.assign(group=cells.get("group", "")).set_index(["set", "group", "time"])
        effects, calls = (
            cells[name].reindex(every).to_numpy().reshape(len(names), -1)
            for name in ("effect", "call")
        )
        return firsts, analysis.within_spans(np.nan_to_num(effects).T).T, np.nan_to_num(calls) != 0

    def curve(self, name: str) -> tuple[Array, Array, Array]:
        """A set's mean change, half its 95% band, and its genes' own changes."""
        coordinates, places = self._coordinates, self.genes.find(self.kept.sets[name])
        noise, to_changes = (
            coordinates.z[coordinates.first_noise :, places].mean(axis=1),
            self._to_changes(),
        )
        half = stdtrit(len(noise), 0.975) * np.sqrt(
            np.mean(noise**2) * sum_of_squares(to_changes.T)
        )
        members = to_changes @ coordinates.coefficients[:, places]
        return members.mean(axis=1), half, members

    def rows(self, name: str) -> Array:
        """The rows of the table that are probes of a set's genes."""
        return np.asarray(
            self.genes.rows[np.isin(self.genes.of_row, self.genes.find(self.kept.sets[name]))]
        )
