"""A methods paragraph, ready for a manuscript."""

from __future__ import annotations

from typing import Any

from tcgenes.store.analysis import Analysis
from tcgenes.text import summary

_SCALES = {
    "log": "Values were analysed on their given log scale.",
    "linear": "Values were log2-transformed.",
    "counts": "Counts were log2-transformed.",
    "ct": "The negatives of the Ct values (quantification cycles) were analysed as log2 amounts.",
    "ln": "Natural logarithms were converted to log2.",
    "log10": "Logarithms to base 10 were converted to log2.",
}
_AXES = {"linear": "time", "log": "log time", "rank": "the rank of time"}


def methods_paragraph(analysis: Analysis) -> str:
    params, table = analysis.params, analysis.table
    adjusted = [name for name in (params.subject, params.dye, *params.covariates) if name]
    basis = summary.basis_text(analysis)
    if params.method == "paper":
        noise = (
            "One noise level was estimated for all genes by the median absolute deviation "
            f"(sigma = {params.sigma:.3g}, gamma = {params.gamma:.3g})."
        )
    else:
        noise = _empirical_bayes(analysis)
    rule = summary.rule(analysis).replace("the MAP rule", "the sparse group MAP rule")
    errors = (
        f"Each gene's probability of an effect beyond {params.threshold:g} came from its "
        "posterior, and q-values from these probabilities (Stephens 2017)."
        if params.threshold
        else "P-values came from the simulated null distribution of the score, and q-values from "
        "the procedure of Benjamini and Hochberg (1995)."
    )
    return " ".join([
        f"Expression of {len(table):,} genes was analysed with tcgenes {params.version}"
        + f" ({params.libraries})" * bool(params.libraries)
        + ", which builds on the sparse group MAP estimator of Abramovich and Grinshtein "
        "(2013; arXiv:1104.1771).",
        *_design(analysis),
        *_preparation(analysis),
        f"Each gene's curve was expanded in a {basis[0].upper()}{basis[1:]} basis over "
        + _AXES[params.time_scale]
        + (f", adjusting for {', '.join(adjusted)}." if adjusted else "."),
        *[f"For each {params.subject}, these were random effects: {', '.join(params.random)}."]
        * bool(params.random),
        noise,
        errors,
        f"Of {table['score'].notna().sum():,} genes that could be tested, "
        f"{table['selected'].sum():,} were selected by {rule} as genes that "
        f"{summary.question(analysis)}.",
        "Changes at single times came from the same posterior, and were called by their local "
        "false sign rates (Stephens 2017).",
        *_sets(analysis),
    ])  # fmt: skip


def _design(analysis: Analysis) -> list[str]:
    params, samples, times = analysis.params, analysis.samples, analysis.times
    text = f"The design had {len(samples):,} samples at {len(times)} times "
    text += f"({analysis.time_names(times[:1])[0]} to {analysis.moment(times[-1])})"
    if params.subject:
        text += f", from {samples['subject'].nunique()} subjects"
    if analysis.groups:
        text += f", in {len(analysis.groups)} groups ({', '.join(analysis.groups)})"
    excluded = analysis.provenance.arguments.get("exclude") or []
    names = [excluded] if isinstance(excluded, str) else list(map(str, excluded))
    if subset := summary.subset_text(analysis):
        text += f". These were the samples with {subset}"
    return [text + ".", *[f"These samples were left out: {', '.join(names)}."] * bool(names)]


def _empirical_bayes(analysis: Analysis) -> str:
    params = analysis.params
    text = (
        "Gene variances were moderated by empirical Bayes, as in limma (Smyth 2004): their prior "
        "was fitted to the median absolute deviations of the noise, and refitted to the residuals "
        f"({params.prior_df:.1f} prior degrees of freedom). Every gene was given a floor of "
        "noise, in proportion to the typical noise. "
    )
    if "weight" in analysis.samples:
        text += "The samples' variances and correlations were fitted across genes by REML. "
    if count := params.shared_noise_directions:
        text += f"Hidden factors ({count}) were estimated across genes and discounted as noise"
        text += ", as far as they were unlikely to be a response. " if analysis.factors else ". "
    return text + (
        "Each gene was scored by its log Bayes factor, against a null that allowed for one "
        "outlying sample, under a mixture of canonical"
        + " and data-driven" * bool(params.learned_shapes)
        + " prior covariances with fitted weights, as in mash (Urbut et al. 2019)."
    )


def _preparation(analysis: Analysis) -> list[str]:
    params = analysis.params
    sentences, way = [_SCALES[params.given_as or params.scale]], params.normalize
    if params.scale == "counts" and params.normalize != "none":
        sentences.append("They were normalised for library size.")
    if analysis.provenance.arguments.get("control_genes") is not None:
        return [sentences[0], "The samples were normalised by control genes."]
    if way == "quantile" or (way == "median" and params.scale != "counts"):
        sentences.append(f"The arrays were {way}-normalised.")
    return sentences


def _from(arguments: dict[str, Any]) -> str:
    given = (arguments.get(key) or [] for key in ("gene_sets", "ontology", "regulators"))
    names = [name for each in given for name in ([each] if isinstance(each, str) else each)]
    return f" ({', '.join(names)})" if names and "FILE" not in names else ""


def _sets(analysis: Analysis) -> list[str]:
    sentences = []
    if analysis.enrichment:
        sentences.append(
            f"{len(analysis.enrichment.sets):,} gene sets{_from(analysis.enrichment.arguments)} "
            "were tested against genes of like expression,"
            " allowing for the correlation between their members."
        )
    if analysis.regulons:
        sentences.append(
            f"The activities of {len(analysis.regulons.targets):,} regulators"
            f"{_from(analysis.regulons.arguments)} were the weighted mean "
            "changes of their targets, tested against both random genes and the scatter "
            "between samples."
        )
    return sentences
