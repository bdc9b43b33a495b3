"""Plots of a result. Each takes `ax=` and returns its axes: one, or an array for several panels."""

from tcgenes.pl.checks import arrays, diagnostics, noise, pca, pvalues
from tcgenes.pl.genes import coefficients, profiles
from tcgenes.pl.heat import heatmap
from tcgenes.pl.overview import clusters, phases, volcano
from tcgenes.pl.raw import densities, ma
from tcgenes.pl.sets import enrichment

__all__ = [
    "arrays",
    "clusters",
    "coefficients",
    "densities",
    "diagnostics",
    "enrichment",
    "heatmap",
    "ma",
    "noise",
    "pca",
    "phases",
    "profiles",
    "pvalues",
    "volcano",
]
