"""Keeping gene sets and a network with a result."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, TcgenesWarning, check_number
from tcgenes.gene_sets.enrichment import Sets
from tcgenes.gene_sets.matching import Genes, best_match, match
from tcgenes.io.gene_sets import GeneSets, asks_for_go, read_gene_sets
from tcgenes.io.go_files import GO_ID, Ontology
from tcgenes.io.networks import Network, read_network
from tcgenes.io.ontology import go_sets
from tcgenes.io.options import PathLike, absolute
from tcgenes.store.analysis import Analysis, Enrichment, Regulons
from tcgenes.store.provenance import file_name
from tcgenes.support import limits
from tcgenes.support.log import Log
from tcgenes.tables.names import symbols_of

Kept = TypeVar("Kept", Enrichment, Regulons)
_LEAST = 5


def with_sets(
    analysis: Analysis, gene_sets: GeneSets | None, least: int | None, ontology: PathLike | None
) -> Analysis:
    """The record, with these gene sets or this limit in place of any before."""
    before, files = analysis.enrichment, list[str]()
    if gene_sets is not None:
        kept, files = _matched_sets(analysis, gene_sets, ontology)
    elif ontology is not None:
        raise InputError("ontology goes with gene_sets. Pass both, as in enrich('GO', ...).")
    elif least is None:
        return analysis
    else:
        kept = kept_sets(analysis).kept
    kept = _limited(analysis, kept, _LEAST if least is None else least)
    same = ("sets", "column", "names")
    if before and all(getattr(before, name) == getattr(kept, name) for name in same):
        kept = replace(kept, tables=before.tables)
    return replace(analysis, enrichment=kept, inputs=list(dict.fromkeys(analysis.inputs + files)))


def kept_sets(analysis: Analysis) -> Sets:
    if analysis.enrichment is None:
        raise InputError("This result has no gene sets yet. Pass a GMT file to result.enrich.")
    return Sets(analysis, analysis.enrichment)


def with_network(analysis: Analysis, network: Network | None, least: int | None) -> Analysis:
    """The record, with this network or this limit in place of any before."""
    files: list[str] = []
    if network is not None:
        kept, files = _matched_network(analysis, network)
    elif least is None or analysis.regulons is None:
        return analysis
    else:
        kept = analysis.regulons
    kept = _limited(analysis, kept, _LEAST if least is None else least)
    return replace(analysis, regulons=kept, inputs=list(dict.fromkeys(analysis.inputs + files)))


def _limited(analysis: Analysis, kept: Kept, least: int) -> Kept:
    """Those with `least` to half of all genes are tested. The note's last sentence counts them."""
    field, kind, members = ("sets", "set", "genes")
    if isinstance(kept, Regulons):
        field, kind, members = ("targets", "regulator", "targets")
    check_number(argument := f"min_{members}", least)
    every, most = (
        getattr(kept, field) | kept.untested,
        len(Genes.by(analysis, kept.column).names) // 2,
    )
    tested = {name: genes for name, genes in every.items() if least <= len(genes) <= most}
    if not tested:
        raise InputError(
            f"No {kind} has from {least} to {most:,} tested {members}. Give larger ones, or lower "
            f"{argument}."
        )
    note = (
        f"{kept.note.rpartition('. ')[0]}. {len(tested):,} of {len(every):,} {kind}s have from "
        f"{least} {members} to half of all, and were tested."
    )
    arguments = {name: value for name, value in kept.arguments.items() if name != argument}
    changes: dict[str, Any] = {
        field: tested,
        "untested": {name: genes for name, genes in every.items() if name not in tested},
        "arguments": arguments | ({} if least == _LEAST else {argument: least}),
    }
    return replace(kept, note=note, tables={}, **changes)


def _matched_sets(
    analysis: Analysis, gene_sets: GeneSets, ontology: PathLike | None
) -> tuple[Enrichment, list[str]]:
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
    arguments: dict[str, Any] = {
        "gene_sets": [*map(file_name, files)] or ["GO" if origin else "FILE"]
    }
    if ontology is not None:
        sets, names = Ontology.read(ontology, log).propagate(sets, ids, log)
        files.append(absolute(ontology))
        arguments["ontology"] = file_name(os.fspath(ontology))
        origin += "Each term has the genes of those below it too. "
    elif origin or all(map(GO_ID.fullmatch, sets)):
        origin += (
            "These are direct annotations: a gene counts for the parents of its terms only with "
            "ontology='go-basic.obo' (--ontology). "
        )
    limits.check(len(sets), limits.SETS, "gene sets", "Test one collection at a time.")
    _warn(log)
    kept = match(analysis, sets, columns)
    note = origin + kept.note * (not columns)
    return replace(kept, note=note, names=names, arguments=arguments), files


def _matched_network(analysis: Analysis, network: Network) -> tuple[Regulons, list[str]]:
    links, files = read_network(network, log := Log())
    limits.check(links["source"].nunique(), limits.SETS, "regulators", "Split the network.")
    _warn(log)
    codes, targets = pd.factorize(links["target"])
    matched, column, genes = best_match(analysis, list(targets), "network")
    places = np.array([(each or [-1])[0] for each in genes.matched(list(targets)).values()])[codes]
    found = links.assign(target=places)[places >= 0].groupby(["source", "target"])["weight"].mean()
    found = found[found != 0]
    kept: dict[str, dict[str, float]] = {name: {} for name in sorted(links["source"].unique())}
    for (source, place), weight in zip(found.index, found.tolist(), strict=True):
        kept[source][genes.names[place]] = weight
    note = (
        f"{matched:,} of the network's {len(targets):,} targets matched "
        f"{f'the annotation {column!r}' if column else 'the ids'}. "
    )
    arguments = {"regulators": file_name(files[0]) if files else "FILE"}
    return Regulons({}, column, note, {}, kept, arguments), files


def _warn(log: Log) -> None:
    for message in log.warnings:
        warnings.warn(message, TcgenesWarning, stacklevel=5)
