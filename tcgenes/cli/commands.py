"""What each command does."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Container
from pathlib import Path

import numpy as np
import pandas as pd

from tcgenes.basis import BASES, Basis
from tcgenes.errors import InputError
from tcgenes.experiment.columns import labels
from tcgenes.experiment.roles import Roles
from tcgenes.experiment.source import as_dataset
from tcgenes.export.ranking import (
    TABLE_FORMATS,
    as_text,
    export_table,
    format_of,
)
from tcgenes.export.sheets import with_lists_as_text
from tcgenes.io.dataset import Dataset
from tcgenes.io.files import is_zarr
from tcgenes.io.formats.soft import NoValuesError
from tcgenes.io.options import Options
from tcgenes.io.reader import finish
from tcgenes.model.settings import Settings
from tcgenes.pipeline import analyse
from tcgenes.result import Result
from tcgenes.store.catalogue import TABLES
from tcgenes.support.arguments import picked
from tcgenes.support.atomic import check_target
from tcgenes.text import summary

_BASIS_OF = {
    "degree": "legendre",
    "period": "fourier",
    "harmonics": "fourier",
    "wavelet": "wavelet",
}


def detect(arguments: Namespace) -> None:
    settings = picked(Settings, vars(arguments) | {"basis": _basis(arguments)})
    beside = [arguments.samples, arguments.annotations, arguments.cdf, arguments.ontology]
    beside += [arguments.regulators, *(arguments.gene_sets or [])]
    # An output may be written into a folder of raw files. Their own names are checked later.
    inputs = [name for name in arguments.files if is_zarr(Path(name)) or not Path(name).is_dir()]
    _check_outputs(arguments, [*inputs, *filter(None, beside)])
    data = _read(arguments)
    result = analyse(data, _roles(arguments, data), settings)
    _write(result, arguments)
    print(summary.as_text(result.analysis, top=10 * bool(arguments.output)), file=sys.stderr)
    if not arguments.output:
        sys.stdout.writelines(as_text(result.analysis, "tsv", arguments.clusters))


def inspect(arguments: Namespace) -> None:
    from tcgenes.cli.inspection import describe, sample_sheet

    if target := arguments.write_samples:
        format_of(target, among=TABLE_FORMATS)
        arguments.design = arguments.design or "auto"
    try:
        data = _read(arguments)
        print(describe(data))
    except NoValuesError as error:
        if not target:
            raise
        # The design of a series is worth having for counts that the user will fetch.
        print(f"tcgenes: warning: {error}", file=sys.stderr)
        empty = np.empty((len(error.samples), 0))
        data = Dataset(
            empty, error.samples, pd.DataFrame(), arguments.files[0], files=arguments.files
        )
        finish(data, None, Options(design=arguments.design), None)
    if target:
        export_table(sample_sheet(data), target, data.files)


def demo(arguments: Namespace) -> None:
    from tcgenes.experiment.simulation import example
    from tcgenes.pipeline import detect

    _check_outputs(arguments, [])
    adata = example()
    result = detect(adata, key_added=None)
    _write(result, arguments)
    truth = adata.var["responds"]
    print(f"A simulated experiment, in which {truth.sum()} of {len(truth):,} genes respond.\n")
    print(result)
    print(f"\n{truth[result.genes].sum()} of the {len(result.genes)} selected genes truly respond.")


def _basis(arguments: Namespace) -> Basis:
    """The basis; an option such as --period implies its own."""
    options = {key: value for key in _BASIS_OF if (value := getattr(arguments, key)) is not None}
    name = arguments.basis or next(map(_BASIS_OF.__getitem__, options), "legendre")
    for key in options:
        if _BASIS_OF[key] != name:
            raise InputError(f"--{key} belongs to --basis {_BASIS_OF[key]}, not to {name}.")
    return BASES[name](**options)


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def _roles(arguments: Namespace, data: Dataset) -> Roles:
    def listed(given: list[str] | None, known: Container[str]) -> list[str] | None:
        """A name with a comma stays whole if it is known."""
        return given and [
            name for text in given for name in ([text] if text in known else _split(text))
        ]

    subset: dict[str, list[str]] = {}
    for given in arguments.subset or []:
        name, equals, values = given.partition("=")
        if not equals:
            raise InputError(f"--subset {given} has no '='. Write it as group=control,heat.")
        whole = name in data.obs and values in labels(data.obs[name])
        subset.setdefault(name, []).extend([values] if whole else _split(values))
    return Roles(
        group=listed(arguments.group, data.obs),
        reference=arguments.reference,
        subject=arguments.subject,
        covariates=listed(arguments.covariates, data.obs),
        contrast=arguments.contrast,
        dye=arguments.dye,
        subset=subset or None,
        trait=arguments.trait,
        exclude=listed(arguments.exclude, data.obs.index),
        control_genes=listed(arguments.control_genes, data.var.index),
    )


def _read(arguments: Namespace) -> Dataset:
    time, stages = arguments.time or "time", arguments.stages
    given = {
        "time": time.split(",") if time.count(",") > 1 else time,
        "stages": _split(stages[0]) if len(stages or ()) == 1 else stages,
    }
    return as_dataset(arguments.files, vars(arguments) | given)


def _is_whole(path: str) -> bool:
    return path.lower().endswith(".h5ad")


def _check_outputs(arguments: Namespace, inputs: list[str]) -> None:
    """Refuse bad outputs before the work, not after it."""
    names = [*(table.name for table in TABLES), "enrichment", "activities"]
    tables = [*filter(None, [getattr(arguments, name) for name in names])]
    paths = [*arguments.output, *tables, *filter(None, [arguments.report])]
    if len({check_target(path, inputs) for path in paths}) < len(paths):
        raise InputError("Two outputs have the same name. Give each its own.")
    for path in arguments.output:
        if not _is_whole(path):
            format_of(path)
    if arguments.enrichment and not arguments.gene_sets:
        raise InputError("--enrichment writes a table of gene sets. Name them with --gene-sets.")
    if arguments.ontology and not arguments.gene_sets:
        raise InputError("--ontology completes gene sets. Name them with --gene-sets.")
    if arguments.activities and not arguments.regulators:
        raise InputError("--activities writes a table of regulators. Name them with --regulators.")
    for path in tables:
        format_of(path, among=TABLE_FORMATS)


def _write(result: Result, arguments: Namespace) -> None:
    if arguments.gene_sets:
        by, least, ontology = arguments.enrichment_by, arguments.min_genes, arguments.ontology
        sets = result.enrich(arguments.gene_sets, by=by, min_genes=least, ontology=ontology)
        if arguments.enrichment:
            export_table(with_lists_as_text(sets), arguments.enrichment, result.analysis.inputs)
    if arguments.regulators:
        found = result.activities(
            arguments.regulators, by=arguments.activities_by, min_targets=arguments.min_targets
        )
        if arguments.activities:
            export_table(with_lists_as_text(found), arguments.activities, result.analysis.inputs)
    for path in arguments.output:
        if _is_whole(path):
            result.save(path)
        else:
            result.export(path, clusters=arguments.clusters)
    for name in (table.name for table in TABLES):
        if path := getattr(arguments, name):
            table = getattr(result, name)()
            export_table(table.reset_index(drop="gene" in table), path, result.analysis.inputs)
    if arguments.report:
        result.report(arguments.report)
