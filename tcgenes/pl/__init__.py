"""Plots of a result. Each takes `ax=` and returns its axes: one, or an array for several panels."""

from tcgenes.pl.fitted_model import factors, shapes
from tcgenes.pl.gene_panels import coefficients, profiles
from tcgenes.pl.heat import heatmap
from tcgenes.pl.kinds import kinds, upset
from tcgenes.pl.overview import clusters, phases, volcano
from tcgenes.pl.quality_control import arrays, diagnostics, noise, pca, pvalues
from tcgenes.pl.raw import densities, ma
from tcgenes.pl.sets import dotplot, enrichment

__all__ = [
    "arrays",
    "clusters",
    "coefficients",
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
    "profiles",
    "pvalues",
    "shapes",
    "upset",
    "volcano",
]
