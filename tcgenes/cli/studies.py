"""The commands that start from saved results."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from tcgenes import comparison
from tcgenes.errors import InputError
from tcgenes.export.ranking import TABLE_FORMATS, export_table, format_of
from tcgenes.export.tables import delimited
from tcgenes.result import load
from tcgenes.support.atomic import atomic, check_target

_PICTURES = (".png", ".svg", ".pdf")


def compare(arguments: Namespace) -> None:
    inputs = [arguments.first, arguments.second, *filter(None, [arguments.genes])]
    _check_outputs(arguments, inputs)
    first, second = load(arguments.first), load(arguments.second)
    both = comparison.compare(first, second, align=arguments.align, genes=arguments.genes)
    print(both, file=sys.stderr)
    inputs += first.analysis.inputs + second.analysis.inputs
    _write(both.table.reset_index(), lambda pl: pl.comparison(both), arguments, inputs)


def power(arguments: Namespace) -> None:
    _check_outputs(arguments, [arguments.pilot])
    pilot, times = load(arguments.pilot), arguments.times
    counts = [word for text in arguments.replicates or [] for word in text.split(",")]
    plans = pilot.power(
        times and [[word.strip() for word in text.split(",")] for text in times],
        [int(word) if word.isdecimal() else word for word in counts] or None,
        budget=arguments.budget,
        effect=arguments.effect,
    )
    if arguments.budget:
        best = plans.iloc[0]
        print(
            f"The best design within {arguments.budget} samples has {best['replicates']} "
            f"replicates at {best['times']}. It would select about {best['n_selected']:,} genes.",
            file=sys.stderr,
        )
    _write(plans, lambda pl: pl.power(plans), arguments, pilot.analysis.inputs)


def place(arguments: Namespace) -> None:
    inputs = [arguments.result, *arguments.files, *filter(None, [arguments.genes])]
    _check_outputs(arguments, inputs)
    if arguments.plot and arguments.files:
        raise InputError("--plot needs labelled times, which new samples lack. Leave it out.")
    result = load(arguments.result)
    names = ("relative", "group", "genes", "scale", "layer")
    table = result.place(arguments.files or None, **{key: getattr(arguments, key) for key in names})
    inputs += result.analysis.inputs
    _write(table.reset_index(), lambda pl: pl.placed(table), arguments, inputs)


def _check_outputs(arguments: Namespace, inputs: list[str]) -> None:
    for path in filter(None, [arguments.output, arguments.plot]):
        check_target(path, inputs)
    if arguments.output:
        format_of(arguments.output, among=TABLE_FORMATS)
    if arguments.plot and Path(arguments.plot).suffix.lower() not in _PICTURES:
        raise InputError(f"End the name of {arguments.plot} in {', '.join(_PICTURES)}.")


def _write(
    table: pd.DataFrame, draw: Callable[[Any], Any], arguments: Namespace, inputs: list[str]
) -> None:
    if arguments.output:
        export_table(table, arguments.output, inputs)
    else:
        sys.stdout.writelines(delimited(table, "\t"))
    if arguments.plot:
        from matplotlib import pyplot

        from tcgenes import pl

        pyplot.switch_backend("agg")
        draw(pl)
        with atomic(arguments.plot, inputs) as file:
            pyplot.savefig(file, dpi=200)
        pyplot.close()
