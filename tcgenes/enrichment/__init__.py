"""Which sets of genes respond, and when."""

from __future__ import annotations

import warnings
from dataclasses import replace

from tcgenes.enrichment.matching import Genes, match
from tcgenes.enrichment.results import Sets
from tcgenes.errors import InputError, TcgenesWarning, check_number
from tcgenes.findings.names import symbols_of
from tcgenes.findings.record import Analysis, Enrichment
from tcgenes.io.gene_sets import GeneSets, asks_for_go, read_gene_sets
from tcgenes.io.ontology import go_sets
from tcgenes.support.log import Log


def with_sets(analysis: Analysis, gene_sets: GeneSets, least: int) -> Analysis:
    """The record, with these gene sets in place of any before."""
    check_number("min_genes", least)
    if asks_for_go(gene_sets):
        kept, files = _from_annotation(analysis, least), list[str]()
    else:
        sets, files = read_gene_sets(gene_sets, log := Log())
        for message in log.warnings:
            warnings.warn(message, TcgenesWarning, stacklevel=3)
        kept = match(analysis, sets, least)
    before = analysis.enrichment
    if before and (before.sets, before.column) == (kept.sets, kept.column):
        kept = replace(kept, tables=before.tables)
    return replace(analysis, enrichment=kept, inputs=list(dict.fromkeys(analysis.inputs + files)))


def _from_annotation(analysis: Analysis, least: int) -> Enrichment:
    symbols = symbols_of(analysis)
    name = None if symbols is None else str(symbols.name)
    genes = Genes.by(analysis, name)
    tested = analysis.annotations.iloc[analysis.order[genes.rows]]
    sets, column = go_sets(tested, [genes.names[place] for place in genes.of_row])
    kept = match(analysis, sets, least, [name])
    note = (
        f"The gene sets are the GO terms in the annotation '{column}'. These are direct "
        "annotations: a gene does not count for the parents of its terms. "
    )
    return replace(kept, note=note + kept.note.partition(". ")[2])


def kept_sets(analysis: Analysis) -> Sets:
    if analysis.enrichment is None:
        raise InputError("This result has no gene sets yet. Pass a GMT file to result.enrich.")
    return Sets(analysis, analysis.enrichment)
