"""Which sets of genes respond, and when."""

from __future__ import annotations

import warnings
from dataclasses import replace

from tcgenes.enrichment.matching import match
from tcgenes.enrichment.results import Sets
from tcgenes.errors import InputError, TcgenesWarning, check_number
from tcgenes.findings.record import Analysis
from tcgenes.io.gene_sets import GeneSets, read_gene_sets
from tcgenes.support.log import Log


def with_sets(analysis: Analysis, gene_sets: GeneSets, least: int) -> Analysis:
    """The record, with these gene sets in place of any before."""
    check_number("min_genes", least)
    sets, files = read_gene_sets(gene_sets, log := Log())
    for message in log.warnings:
        warnings.warn(message, TcgenesWarning, stacklevel=3)
    kept, before = match(analysis, sets, least), analysis.enrichment
    if before and (before.sets, before.column) == (kept.sets, kept.column):
        kept = replace(kept, tables=before.tables)
    return replace(analysis, enrichment=kept, inputs=list(dict.fromkeys(analysis.inputs + files)))


def kept_sets(analysis: Analysis) -> Sets:
    if analysis.enrichment is None:
        raise InputError("This result has no gene sets yet. Pass a GMT file to result.enrich.")
    return Sets(analysis, analysis.enrichment)
