"""A methods paragraph, ready for a manuscript."""

from __future__ import annotations

from tcgenes.findings import summary
from tcgenes.findings.record import Analysis

_SCALES = {
    "log": "Values were analysed on their given log scale.",
    "linear": "Values were log2-transformed.",
    "counts": "Counts were log2-transformed.",
}
_AXES = {"linear": "time", "log": "log time", "rank": "the rank of time"}


def methods_paragraph(analysis: Analysis) -> str:
    params, table, times = analysis.params, analysis.table, analysis.times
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
    guard = ", limited to q <= 0.05," * ("MAP" in rule and params.method != "paper")
    return " ".join([
        f"Expression of {len(table):,} genes in {len(analysis.samples):,} samples at {len(times)} "
        f"times ({times[0]:g} to {f'{times[-1]:g} ' + params.time_unit}".rstrip() + ") was "
        f"analysed with tcgenes {params.version} ({params.libraries}), which builds on the "
        "sparse group MAP estimator of Abramovich and Grinshtein (arXiv:1104.1771).",
        *_preparation(analysis),
        f"Each gene's curve was expanded in a {basis[0].upper()}{basis[1:]} basis over "
        + _AXES[params.time_scale]
        + (f", adjusting for {', '.join(adjusted)}." if adjusted else "."),
        noise,
        *_design(analysis),
        "P-values came from the simulated null distribution of the score, and q-values from the "
        "Benjamini-Hochberg procedure.",
        f"Of {table['score'].notna().sum():,} genes that could be tested, "
        f"{table['selected'].sum():,} were selected by {rule}{guard} as genes that "
        f"{summary.question(analysis)}.",
    ])  # fmt: skip


def _empirical_bayes(analysis: Analysis) -> str:
    params = analysis.params
    text = (
        "Gene variances were moderated by empirical Bayes, as in limma (Smyth 2004): their prior "
        "was fitted to the median absolute deviations of the noise, and refitted to the residuals "
        f"({params.prior_df:.1f} prior degrees of freedom). Every gene was given a floor of "
        "noise, in proportion to the typical noise. "
    )
    if count := params.shared_noise_directions:
        text += f"Hidden factors ({count}) were estimated across genes and discounted as noise"
        text += ", unless they followed the design beyond chance. " if analysis.factors else ". "
    return text + (
        "Each gene was scored by its log Bayes factor, against a null that allowed for one "
        "outlying sample, under a mixture of canonical"
        + " and data-driven" * bool(params.learned_shapes)
        + " prior covariances with fitted weights, as in mash (Urbut et al. 2019)."
    )


def _preparation(analysis: Analysis) -> list[str]:
    params = analysis.params
    sentences, way = [_SCALES[params.scale]], params.normalize
    if params.scale == "counts" and params.normalize != "none":
        sentences.append("They were normalised for library size.")
    if way == "quantile" or (way == "median" and params.scale != "counts"):
        sentences.append(f"The arrays were {way}-normalised.")
    return sentences


def _design(analysis: Analysis) -> list[str]:
    params, sentences = analysis.params, []
    if params.random:
        terms = ", ".join(params.random)
        sentences.append(f"For each {params.subject}, these were random effects: {terms}.")
    if params.threshold:
        sentences.append(
            f"Effects were tested against a threshold of {params.threshold:g}, after McCarthy "
            "and Smyth (2009)."
        )
    if analysis.enrichment:
        sentences.append(
            f"{len(analysis.enrichment.sets):,} gene sets were tested against all genes, allowing "
            "for the correlation between their members."
        )
    return sentences
