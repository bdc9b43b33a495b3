"""Which sets of genes respond, and when."""

from __future__ import annotations

import warnings
from dataclasses import replace

from tcgenes.enrichment.matching import Genes, match
from tcgenes.enrichment.results import Sets
from tcgenes.errors import InputError, TcgenesWarning, check_number
from tcgenes.findings.names import symbols_of
from tcgenes.findings.record import Analysis
from tcgenes.io.gene_sets import GeneSets, asks_for_go, read_gene_sets
from tcgenes.io.go_files import GO_ID, Ontology
from tcgenes.io.ontology import go_sets
from tcgenes.io.options import PathLike, absolute
from tcgenes.support.log import Log


def with_sets(
    analysis: Analysis, gene_sets: GeneSets, least: int, ontology: PathLike | None = None
) -> Analysis:
    """The record, with these gene sets in place of any before."""
    check_number("min_genes", least)
    log, ids, names, origin = Log(), dict[str, str](), None, ""
    columns: list[str | None] = []
    if asks_for_go(gene_sets):
        symbols, files = symbols_of(analysis), list[str]()
        columns = [None if symbols is None else str(symbols.name)]
        genes = Genes.by(analysis, columns[0])
        tested = analysis.annotations.iloc[analysis.order[genes.rows]]
        sets, ids, column = go_sets(tested, [genes.names[place] for place in genes.of_row])
        origin = f"The gene sets are the GO terms in the annotation '{column}'. "
    else:
        sets, files = read_gene_sets(gene_sets, log)
    if ontology is not None:
        sets, names = Ontology.read(ontology, log).propagate(sets, ids, log)
        files.append(absolute(ontology))
        origin += "Each term has the genes of those below it too. "
    elif origin or all(map(GO_ID.fullmatch, sets)):
        origin += (
            "These are direct annotations: a gene counts for the parents of its terms only with "
            "ontology='go-basic.obo' (--ontology). "
        )
    for message in log.warnings:
        warnings.warn(message, TcgenesWarning, stacklevel=3)
    kept, before = match(analysis, sets, least, columns), analysis.enrichment
    note = origin + (kept.note.partition(". ")[2] if columns else kept.note)
    kept = replace(
        kept, note=note, names=names and {k: v for k, v in names.items() if k in kept.sets}
    )
    if before and (before.sets, before.column, before.names) == (
        kept.sets,
        kept.column,
        kept.names,
    ):
        kept = replace(kept, tables=before.tables)
    return replace(analysis, enrichment=kept, inputs=list(dict.fromkeys(analysis.inputs + files)))


def kept_sets(analysis: Analysis) -> Sets:
    if analysis.enrichment is None:
        raise InputError("This result has no gene sets yet. Pass a GMT file to result.enrich.")
    return Sets(analysis, analysis.enrichment)
