"""Plots of a result. Each takes `ax=` and returns its axes: one, or an array for several panels.

In the examples, `result` is the analysis of a simulated series, and `grouped` that of two groups.
"""

from tcgenes.pl.fitted_model import factors, shapes
from tcgenes.pl.gene_panels import coefficients, profiles
from tcgenes.pl.heat import heatmap
from tcgenes.pl.kinds import kinds, upset
from tcgenes.pl.overview import clusters, phases, volcano
from tcgenes.pl.placing import placed
from tcgenes.pl.quality_control import arrays, diagnostics, noise, pca, pvalues
from tcgenes.pl.raw import densities, ma
from tcgenes.pl.regulators import activities
from tcgenes.pl.sets import dotplot, enrichment
from tcgenes.pl.studies import comparison, power

__all__ = [
    "activities",
    "arrays",
    "clusters",
    "coefficients",
    "comparison",
    "densities",
    "diagnostics",
    "dotplot",
    "enrichment",
    "factors",
    "heatmap",
    "kinds",
    "ma",
    "noise",
    "pca",
    "phases",
    "placed",
    "power",
    "profiles",
    "pvalues",
    "shapes",
    "upset",
    "volcano",
]
