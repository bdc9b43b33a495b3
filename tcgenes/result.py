"""The `Result` that `detect` and `load` return: a thin front for the record of an analysis."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tcgenes.checks.verdict import Verdict
from tcgenes.errors import InputError
from tcgenes.store import loading, saving
from tcgenes.store.analysis import Analysis
from tcgenes.store.params import Params
from tcgenes.support.progress import waiting
from tcgenes.support.threads import serial_blas
from tcgenes.tables import by_group, by_time, curves, kind_tables
from tcgenes.tables.fitted_prior import Prior, fitted_prior
from tcgenes.tables.names import Genes, rows_of, symbols_of, with_symbols
from tcgenes.tables.rhythms import every_rhythm, rhythms
from tcgenes.tables.terms import terms
from tcgenes.text import summary
from tcgenes.text.command import command
from tcgenes.text.methods import methods_paragraph

if TYPE_CHECKING:
    from anndata import AnnData

    from tcgenes.io.gene_sets import GeneSets
    from tcgenes.io.networks import Network
    from tcgenes.io.options import PathLike
    from tcgenes.studies.pairing import GeneTable
    from tcgenes.support.arrays import Array

_EDITABLE = ("samples", "annotations", "notes", "warnings")


class Result:
    """The outcome of `detect` or `load`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for every input row, strongest first, with these columns:

        - `rank`, `selected`: 1 is the strongest; whether the gene is differentially expressed.
        - `score`: the log Bayes factor of a response against none; with `threshold`, -ln of the
          probability that the response is within it.
        - `pvalue`, `qvalue`: `qvalue` is the FDR of the list down to this gene.
        - `effect`: the curve's largest log2 fold change or, under `baseline="flat"`, its range.
        - `direction`, `peak_time`: +1 or -1, and the time, of the largest change.
        - `n_coefficients`: the basis functions that were kept; 0 for an unselected gene.
        - `sigma`, `n_observed`: the standard deviation of the noise; the number of values.
        - `note`: why a gene could not be tested.
        - `mean`, `onset_time`: mean log expression; when the curve gets halfway to its peak.
        - `max_time`, `min_time`: when the curve is highest, and lowest.
        - `symbol`: from the annotations, if they have one. Every other table of genes has it too.
        - `amplitude`, `phase`, `period`: of the strongest cosine, where a period was given.
        - `n_below_limit`: missing values that were set to the detection limit, if there are any.
    params : dict
        The settings, with every `"auto"` resolved, and what was estimated.
    samples : pandas.DataFrame
        The samples that were analysed: `time`, any `group`, `subject` and `trait`;
        `relative_noise`, and the `weight` in the fit. Both are 1 for a typical array.
    annotations : pandas.DataFrame
        The input's annotation columns, in the input's order.
    notes : list of str
        Each automatic choice, with its reason.
    warnings : list of str
        What deserves a look.

    Notes
    -----
    In the methods' examples, `result` is the analysis of a simulated series, and `grouped` that of
    the groups "control" and "treated".
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.params, self.samples = dict(analysis.params.entries), analysis.samples
        self.annotations = analysis.annotations
        self.notes, self.warnings = analysis.notes, analysis.warnings
        # Users sort and edit `table`. The curves stay tied to the original rows and selection.
        self.table = analysis.table.copy(deep=False)
        if (symbols := symbols_of(analysis)) is not None:
            self.table["symbol"] = symbols.array

    @property
    def analysis(self) -> Analysis:
        # No docstring, since the record is for tcgenes' own plots and exports.
        editable = {name: getattr(self, name) for name in _EDITABLE}
        return replace(self._analysis, params=Params.of(self.params), **editable)

    @property
    def genes(self) -> list[str]:
        """The selected genes, strongest first."""
        return self.analysis.genes

    @property
    def verdict(self) -> Verdict | None:
        """Whether the list is `sound`, or else the `doubts` that would change it most.

        It is None in a result that was saved before tcgenes 0.3.0.

        Examples
        --------
        >>> result.verdict.sound
        True
        """
        return self._analysis.verdict

    @property
    def arguments(self) -> dict[str, Any]:
        """What was passed to `detect`, so that `detect(data, **result.arguments)` repeats it.

        Examples
        --------
        >>> grouped.arguments
        {'group': 'group'}
        """
        return deepcopy(self._analysis.provenance.arguments)

    def command(self) -> str:
        """The shell command that repeats the analysis, with its gene sets and regulators.

        Files are named without their folders. `FILE` stands for data that were in memory.

        Examples
        --------
        >>> grouped.command()
        'tcgenes detect FILE --group group'
        """
        return command(self.analysis)

    def methods(self) -> str:
        """A paragraph for a paper's methods section: the version, the design and what to cite.

        Examples
        --------
        >>> "Abramovich and Grinshtein" in result.methods()
        True
        """
        return methods_paragraph(self.analysis)

    @property
    def coefficients(self) -> pd.DataFrame:
        """Genes x basis functions, in rank order: the kept coefficients, and 0 for all others."""
        analysis = self.analysis
        kept = analysis.kept(np.arange(len(analysis.table)))
        return pd.DataFrame(kept.T, analysis.table.index, analysis.expansion.names)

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

        Examples
        --------
        >>> result.profiles([0, 3], genes=result.genes[:5]).shape
        (5, 2)
        """
        rows = rows_of(self.analysis, genes, np.arange(len(self.analysis.table)))
        return curves.profiles(self.analysis, rows, times)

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
            log values, and has a curve and a band for every group, as far as its samples
            reach.

        Returns
        -------
        pandas.DataFrame
            A row for each `gene`, any `group`, and `time`, with `mean`, `lower` and `upper`.

        Examples
        --------
        >>> result.curves(result.genes[0]).columns.tolist()
        ['gene', 'time', 'mean', 'lower', 'upper']
        """
        rows = rows_of(self.analysis, genes, np.flatnonzero(self.analysis.selected))
        return self._named(curves.banded(self.analysis, rows, times, kind))

    def terms(self) -> pd.DataFrame:
        """Time, group and their interaction, as in a two-way analysis of variance.

        Returns
        -------
        pandas.DataFrame
            A row for each tested `gene` and `term`, with `selected`, `pvalue`, `qvalue` and
            `effect`. `"time"` is a change in the groups' mean curve or, under a period, a rhythm.
            `"group"` is a difference in the mean level, and `"group:time"` one in shape or rhythm.
            Q-values are within a term. One series has only `"time"`.

        Examples
        --------
        >>> grouped.terms()["term"].unique().tolist()
        ['time', 'group', 'group:time']
        """
        return self._named(terms(self.analysis))

    def by_group(self) -> pd.DataFrame:
        """Which group moves which gene: each is tested against the reference on its own.

        Returns
        -------
        pandas.DataFrame
            A row for each `gene`, and `group` but the reference, with `selected`, `score`,
            `pvalue`, `qvalue`, `effect`, `direction` and `peak_time`. Within a group, the
            strongest gene comes first. For genes that any test selects, `absent` is the
            probability that this group has under a third of the largest group's response.

        Examples
        --------
        >>> grouped.by_group()["group"].unique().tolist()
        ['treated']
        """
        return self._named(by_group.by_group(self.analysis))

    def by_time(
        self, genes: Genes | None = None, *, start: float | str | None = None
    ) -> pd.DataFrame:
        """When each gene responds, and by how much.

        Changes are measured from the reference group, from 0 for log ratios, and otherwise from
        the first time.

        Parameters
        ----------
        genes
            By default, all tested genes. Q-values are always over all of them, at one time.
        start
            Another sampled time, or stage, to measure from. `"previous"` measures each time from
            the one before.

        Returns
        -------
        pandas.DataFrame
            A row for each `gene`, any `group`, and `time`. `observed` is the plain log fold
            change, and `estimate` the model's, with its 95% band from `lower` to `upper`.
            `call` is 1 where the gene is up, -1 where it is down, and otherwise 0; at most 5% of
            the calls at one time are false. The band holds 0 exactly where there is no call.
            `lfsr` is the probability that the true change is 0 or has the
            other sign. `pvalue` and `qvalue` test that time alone, as limma would, and so find
            fewer changes. All three are NaN at the start.

        Examples
        --------
        >>> len(result.by_time(result.genes[0]))  # a row for each of the 8 times
        8
        """
        rows = rows_of(self.analysis, genes, np.arange(len(self.analysis.table)))
        return self._named(by_time.by_time(self.analysis, rows, start))

    def within_groups(self) -> pd.DataFrame:
        """Which genes change over time within each group, from its own samples and times.

        Returns
        -------
        pandas.DataFrame
            The columns of `by_group`, with a row for each `gene` and `group`, the reference too.
            A gene that one group selects and another does not need not differ between them:
            `differences` tests that.

        Examples
        --------
        >>> grouped.within_groups()["group"].unique().tolist()
        ['control', 'treated']
        """
        return self._named(by_group.within_groups(self.analysis))

    def dynamics(self, genes: Genes | None = None) -> pd.DataFrame:
        """How each gene responds: sustained, transient, reversing or rhythmic.

        Parameters
        ----------
        genes
            By default, the selected ones.

        Returns
        -------
        pandas.DataFrame
            A row for each `gene` and any `group`, about that group's own curve. `probability` is
            that of the likeliest `kind`, which is `"unclear"` below 0.6. `effect`, `onset_time`
            (halfway to the peak) and `peak_time` have 95% intervals, in columns that end in
            `_lower` and `_upper`. A group in which `within_groups` does not select the gene has
            no kind, onset or peak.

        Examples
        --------
        >>> result.dynamics().columns[:4].tolist()
        ['gene', 'kind', 'probability', 'effect']
        """
        return self._named(kind_tables.dynamics(self.analysis, self._rows(genes)))

    def differences(self, genes: Genes | None = None) -> pd.DataFrame:
        """How each group's curve differs from the reference's.

        Parameters
        ----------
        genes
            By default, the selected ones.

        Returns
        -------
        pandas.DataFrame
            A row for each `gene`, and `group` but the reference. `kind` is `"level"`, `"gained"`,
            `"lost"`, `"stronger"`, `"weaker"`, `"earlier"`, `"later"` or `"shape"`, or
            `"unclear"` where its `probability` is below 0.6. `level` is the mean difference in
            log2, `ratio` the size of the group's response over the reference's, and `delay` how
            much later it comes. Each has a 95% interval, in columns that end in `_lower` and
            `_upper`. A ratio and a delay need one shape that both groups show.

        Examples
        --------
        >>> grouped.differences()["kind"].mode()[0]
        'gained'
        """
        return self._named(kind_tables.differences(self.analysis, self._rows(genes)))

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_symbols(self.analysis, table)

    def _rows(self, genes: Genes | None) -> Array | None:
        return None if genes is None else rows_of(self.analysis, genes, np.arange(0))

    def shortlist(self, n: int = 20) -> pd.DataFrame:
        """Genes for the bench: the best of each pattern, by the lower bound of their effect.

        Returns
        -------
        pandas.DataFrame
            Up to `n` selected genes, by pattern. `effect_lower` is the lower end of the
            effect's 95% interval.

        Examples
        --------
        >>> len(result.shortlist(10))
        10
        """
        from tcgenes.patterns.patterns import find_patterns
        from tcgenes.patterns.shortlist import shortlist

        def make() -> pd.DataFrame:
            return shortlist(self.analysis, find_patterns(self.analysis, None), n)

        return self._named(self.analysis.once("shortlist", make) if n == 20 else make())

    def rhythms(self, genes: Genes | None = None) -> pd.DataFrame:
        """Each group's amplitude and phase, under `Fourier(period=...)`.

        Parameters
        ----------
        genes
            By default, the selected ones, and those that cycle in any group.

        Returns
        -------
        pandas.DataFrame
            A row for each `gene` and any `group`, with `amplitude` and `phase` and, with groups,
            `amplitude_difference` and `phase_difference` from the reference. Each has a 95%
            interval, in columns that end in `_lower` and `_upper`. `cycles` says that the gene
            changes over time in that group, and that the cosine explains most of its curve.

        Examples
        --------
        >>> adata = tcgenes.simulate(500, range(0, 48, 4), 2, shapes="rhythm")
        >>> daily = tcgenes.detect(adata, basis=tcgenes.Fourier(period=24))
        >>> daily.rhythms().columns[:3].tolist()
        ['gene', 'amplitude', 'amplitude_lower']
        """
        analysis, rows = self.analysis, self._rows(genes)
        return self._named(every_rhythm(analysis) if rows is None else rhythms(analysis, rows))

    def clusters(self, n: int | None = None, *, genes: Genes | None = None) -> pd.DataFrame:
        """Group genes by the shape of their curves.

        Parameters
        ----------
        n
            The number of patterns. By default, the fewest that describe the genes well.
        genes
            Any genes. By default, the selected ones.

        Returns
        -------
        pandas.DataFrame
            A row for each gene: its `cluster` (1 is the largest), and that `pattern` in words.
            `membership` is the probability that this is the gene's pattern, and `similarity` the
            cosine between the two. `description` puts its own kind and times into words.

        Examples
        --------
        >>> result.clusters(3)["cluster"].nunique()
        3
        """
        from tcgenes.patterns.patterns import find_patterns

        return self._named(find_patterns(self.analysis, n, genes).genes)

    def memberships(self, n: int | None = None, *, genes: Genes | None = None) -> pd.DataFrame:
        """Genes x the patterns of `clusters`: probabilities that add up to 1 for each gene.

        Examples
        --------
        >>> result.memberships(3).columns.tolist()
        [1, 2, 3]
        """
        from tcgenes.patterns.patterns import membership_table

        return membership_table(self.analysis, n, genes)

    def enrich(
        self,
        gene_sets: GeneSets | None = None,
        *,
        by: Literal["response", "time", "pattern", "dynamics", "differences", "within_groups"]
        | pd.Series[Any] = "response",
        min_genes: int | None = None,
        ontology: PathLike | None = None,
    ) -> pd.DataFrame:
        """Which sets of genes respond more than genes of like expression, and when.

        The result keeps the sets, for `pl.enrichment`, the report, the workbook and `save`.

        Parameters
        ----------
        gene_sets
            A GMT or GAF file, several, a table of terms and genes, or a mapping from names to
            genes. By default, the last ones. `"GO"` takes the Gene Ontology's processes from the
            annotation.
            Members are matched by id or by the annotation that fits best, in any letter case.
        by
            Test the whole `"response"`, the change at each `"time"` as `by_time` measures it, or
            whether each `"pattern"` of `clusters()` is rich in a set. `"dynamics"` and
            `"differences"` ask the same of each kind in those tables, and `"within_groups"` of
            each group's own genes. A Series indexed by gene asks it of each of its labels.
        min_genes
            Sets with fewer tested genes are left out. For new sets, the default is 5.
        ontology
            An OBO file, such as `go-basic.obo`. Each term then has the genes of those below it,
            by `is_a` and `part_of`, and a term that goes by its id gets a `name`.

        Returns
        -------
        pandas.DataFrame
            A row for each `set`, and any `time`, `pattern`, `group`, `kind` or `label`:
            `n_genes`, `pvalue`, `qvalue`, `direction`, `peak_time`, the `leading_genes` as a
            list, and the `head` under which sets that are nearly the same stand. A set whose
            genes go `both_ways` has no `peak_time`. By time, `effect`
            has a band from `lower` to `upper`, and a set that responds gets a `call` of 1 or -1
            where it is up or down; `pvalue` tests that time alone, and so finds less.

        Examples
        --------
        >>> sets = {"top": result.genes[:20], "last": result.table.index[-20:]}
        >>> result.enrich(sets)["set"].tolist()
        ['top', 'last']
        """
        from tcgenes.gene_sets.attach import kept_sets, with_sets

        with waiting("Testing gene sets"):
            self._analysis = with_sets(self.analysis, gene_sets, min_genes, ontology)
            return kept_sets(self.analysis).table(by).copy()

    def activities(
        self,
        network: Network | None = None,
        *,
        by: Literal["response", "time"] = "response",
        min_targets: int | None = None,
    ) -> pd.DataFrame:
        """Which regulators or pathways drive the response, and when.

        A regulator's activity is the weighted mean log fold change of its targets, with the sign
        of repressed ones reversed. The result keeps the network, for `pl.activities`, the report,
        the workbook and `save`.

        Parameters
        ----------
        network
            A file or a DataFrame with `source`, `target` and `weight` (or `mor`), or a mapping
            from regulators to mappings from targets to weights. By default, the last one.
            Targets are matched as in `enrich`.
        by
            Test the whole `"response"`, or give the activity at each `"time"`, measured as
            `by_time` measures genes.
        min_targets
            Regulators with fewer tested targets are left out. For a new network, the default is 5.

        Returns
        -------
        pandas.DataFrame
            A row for each `regulator`: `n_targets`, `pvalue`, `qvalue`, `direction`, `effect`,
            `onset_time`, `peak_time`, the `leading_genes` as a list, and `score`. `pvalue` is
            the largest of three: against random genes, against the scatter between samples, and
            against both. `score` is -ln of the first two's product. Those with q <= 0.05 come
            first, each part by score.
            By time, a row for each `regulator`, any `group`, and `time`, with the `estimate` and
            its 95% band from `lower` to `upper`.

        Examples
        --------
        >>> top = result.table["direction"].head(20)
        >>> network = {"driver": top.to_dict(), "idle": dict.fromkeys(result.table.index[-20:], 1)}
        >>> result.activities(network)["regulator"].tolist()
        ['driver', 'idle']
        """
        from tcgenes.gene_sets.attach import with_network
        from tcgenes.gene_sets.regulators import Activities

        with waiting("Testing regulators"), serial_blas():
            self._analysis = with_network(self.analysis, network, min_targets)
            return Activities.of(self.analysis).table(by).copy()

    def power(
        self,
        times: ArrayLike | Sequence[ArrayLike] | None = None,
        replicates: int | Sequence[int] | None = None,
        *,
        budget: int | None = None,
        effect: float | None = None,
    ) -> pd.DataFrame:
        """What the next study would find, with this one as its pilot.

        Each design is simulated from the pilot's noise, hidden factors and responses, and analysed
        as the pilot was. It keeps the pilot's groups, and follows subjects if the pilot did.

        Parameters
        ----------
        times
            One list of times, or several. By default, the pilot's.
        replicates
            For each time and group: one number, or several. By default, 2, 3, 4, 6 and 8.
        budget
            The most samples that you can afford. The best design then comes first. Whichever of
            `times` and `replicates` you leave out is chosen for you.
        effect
            Plan for smooth responses of this size in log2, in a tenth of the genes, in place of the
            pilot's own. A pilot that found next to nothing needs it.

        Returns
        -------
        pandas.DataFrame
            A row for each design: its `times`, `n_times`, `replicates` and `n_samples`; the
            expected `n_selected`, with its range in `n_selected_lower` and `n_selected_upper`;
            and `power`, the share of the responding genes that would be selected. That counts
            responses too faint for the pilot to be sure of, and errs low. `power_above_noise` is
            the share among the genes whose effect exceeds their noise.

        Examples
        --------
        >>> plans = result.power(times=[0, 4, 8, 14], replicates=[2, 6])
        >>> plans["n_samples"].tolist(), bool(plans["power"].diff().iloc[-1] > 0)
        ([8, 24], True)
        """
        from tcgenes.studies.power import power

        return power(self.analysis, times, replicates, budget, effect)

    def place(
        self,
        data: AnnData | pd.DataFrame | PathLike | Sequence[PathLike] | None = None,
        *,
        relative: bool = False,
        group: str | None = None,
        genes: GeneTable | None = None,
        scale: Literal["auto", "log", "linear", "counts", "log2", "ln", "log10", "ct"] = "auto",
        layer: str | None = None,
    ) -> pd.DataFrame:
        """Where on this time course each sample lies.

        Parameters
        ----------
        data
            New samples, as `detect` takes them. They need no times. By default, the result's own
            samples are placed, each on the curves of the others.
        relative
            For another platform or laboratory: use only how the new samples differ from each other.
        group
            Whose course to use. By default, the reference's.
        genes
            Matching genes, as in `compare`.
        scale, layer
            Of the new samples, as in `detect`.

        Returns
        -------
        pandas.DataFrame
            A row for each sample: its likeliest `time`, with a 95% interval from `lower` to
            `upper`. `fits` is False where it is like no point of the course. `edge` is `"start"`,
            `"end"` or `"both"` where the interval reaches an end, so that the sample may lie beyond
            it. Under a period, `time` lies within one cycle, and its interval may reach into the
            next. The result's own samples also have their `labelled` time.

        Examples
        --------
        >>> placed = result.place()
        >>> bool((placed["time"] - placed["labelled"]).abs().max() < 1)
        True
        """
        from tcgenes.studies.placing import place

        with waiting("Placing"), serial_blas():
            reading = {"scale": scale, "layer": layer}
            return place(self.analysis, data, relative, group, genes, reading)

    def factors(self, *, scores: bool = False) -> pd.DataFrame:
        """The ten strongest hidden factors: patterns over the samples that many genes share.

        Parameters
        ----------
        scores
            Return samples x factors instead.

        Returns
        -------
        pandas.DataFrame
            A row for each factor. `variance` is a multiple of that of plain noise, and `qvalue`
            the posterior probability that it is no response. Its `role` is `"noise"` (removed),
            `"response"` (that probability is at most 5%) or `"kept"` (unproven, but not removed).
            `n_genes` selected genes rest on it. Each `r2_` column is the share of its variance
            that a column of the sample sheet explains.

        Examples
        --------
        >>> result.factors().columns[:4].tolist()
        ['variance', 'qvalue', 'role', 'n_genes']
        """
        if (found := self.analysis.factors) is None:
            raise InputError(
                "This result holds no hidden factors. They need method='adaptive', whiten=True, "
                "100 genes and twice as many genes as samples."
            )
        return (found.scores if scores else found.table).copy()

    def prior(self) -> Prior:
        """The empirical Bayes prior that was fitted, and its log-likelihood.

        Examples
        --------
        >>> round(float(result.prior().weights.sum().sum()), 6)
        1.0
        """
        return fitted_prior(self.analysis)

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

        Examples
        --------
        >>> result.export("ranking.tsv")
        """
        from tcgenes.export.ranking import export

        export(self, path, format, clusters)

    def save(self, path: PathLike) -> None:
        """Store everything, values and curves included, as one `.h5ad` that `load` opens.

        Examples
        --------
        >>> result.save("result.h5ad")
        >>> tcgenes.load("result.h5ad").genes == result.genes
        True
        """
        saving.save(self.analysis, path)

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one HTML file that works offline, to read or to send to a colleague.

        By default, its `title` names the input and the comparison.

        Examples
        --------
        >>> result.report("report.html", title="Heat shock")
        """
        from tcgenes.report import write_report

        write_report(self, path, title)

    def __repr__(self) -> str:
        return summary.as_text(self.analysis)

    def _repr_html_(self) -> str:
        return summary.as_html(self.analysis)


def load(path: PathLike) -> Result:
    """Open a result that `Result.save` wrote, with this or any earlier release."""
    return Result(loading.load(path))
