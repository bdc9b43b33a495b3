"""Gene sets from GMT and GAF files, from tables of terms and genes, or from a mapping."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.dataset import told_apart
from tcgenes.io.go_files import gaf_sets
from tcgenes.io.networks import id_text, links_in, rows_of_file, rows_of_frame
from tcgenes.io.options import PathLike, absolute
from tcgenes.support.log import Log

GeneSets: TypeAlias = PathLike | Sequence[PathLike] | Mapping[str, Iterable[object]] | pd.DataFrame

_WEIGHTS = (
    "The gene sets have weights, which enrich ignores, signs and all. For regulators and their "
    "targets, call result.activities (--regulators)."
)


def asks_for_go(given: GeneSets) -> bool:
    """Whether this is the word GO, and no file has that name."""
    word = given[0] if isinstance(given, list | tuple) and len(given) == 1 else given
    return isinstance(word, str) and word.upper() == "GO" and not Path(word).is_file()


def read_gene_sets(given: GeneSets, log: Log) -> tuple[dict[str, list[str]], list[str]]:
    """Each set's members, and the files that they came from."""
    paths = [given] if isinstance(given, str | os.PathLike) else given
    if isinstance(paths, pd.DataFrame):
        if (links := links_in(rows_of_frame(paths), log)) is None:
            raise InputError("A DataFrame of gene sets needs the two columns 'term' and 'gene'.")
        pairs, files = _linked(links, log), list[str]()
    elif isinstance(paths, Mapping):
        log.warnings += [_WEIGHTS] * any(isinstance(item, Mapping) for item in paths.values())
        if single := [
            name
            for name, genes in paths.items()
            if isinstance(genes, str) or not isinstance(genes, Iterable)
        ]:
            raise InputError(f"The gene set '{single[0]}' is no list of genes. Make it one.")
        pairs, files = [(str(name), [*map(id_text, genes)]) for name, genes in paths.items()], []
    elif isinstance(paths, list | tuple) and all(isinstance(p, str | os.PathLike) for p in paths):
        pairs, files = (
            [pair for path in paths for pair in _in_file(path, log)],
            [*map(absolute, paths)],
        )
    else:
        raise InputError(
            "gene_sets is a GMT file, a list of them, or a mapping from names to genes; not a "
            f"{type(given).__name__}."
        )
    if not pairs:
        raise InputError("gene_sets holds no set. Give at least one.")
    return dict(
        zip(told_apart(name for name, _ in pairs), (g for _, g in pairs), strict=True)
    ), files


def _linked(links: pd.DataFrame, log: Log) -> list[tuple[str, list[str]]]:
    log.warnings += [_WEIGHTS] * ("weight" in links)
    return [
        (str(name), targets.tolist())
        for name, targets in links.groupby("source", sort=False)["target"]
    ]


def _lacks_descriptions(rows: list[list[str]]) -> bool:
    """Whether the second fields are members of other sets, or are written as the members are."""

    def form(name: str) -> str:
        return re.sub("[a-z]+", "a", re.sub("[A-Z]+", "A", re.sub(r"\d+", "0", name)))

    members = {name for row in rows for name in row[2:]} - {""}
    forms = Counter(map(form, members))
    seconds = [row[1] for row in rows if len(row) > 1]
    alike = [
        name in members or (forms[form(name)] > 0.01 * len(members) and " " not in name)
        for name in set(seconds) - {row[0] for row in rows} - {"NA", "NULL", "na"}
    ]
    counted = all(name.isdigit() and int(name) <= len(members) + len(rows) for name in seconds)
    return sum(alike) > 0.5 * len(seconds) and not counted


def _in_file(path: PathLike, log: Log) -> list[tuple[str, list[str]]]:
    rows = rows_of_file(path, log)
    if (terms := gaf_sets(rows)) is not None:
        return list(terms.items())
    if _is_gmx(rows, str(path)):
        rows = [[*column] for column in zip_longest(*rows, fillvalue="")]
    elif (links := links_in(rows, log)) is not None:
        return _linked(links, log)
    return _gmt(rows, str(path), log)


def _is_gmx(rows: list[list[str]], name: str) -> bool:
    """GSEA's GMX has a column for each set, and their descriptions in its second row."""
    second = rows[1] if len(rows) > 2 else [""]
    described = all(re.fullmatch(r"(?i)na|https?://\S+|\S+ .+", cell) for cell in second)
    others = any(re.match(r"(?i)na$|https?://|\S+ ", row[-1]) for row in rows[2:])
    return bool(re.search(r"(?i)\.gmx(\.\w+)?$", name)) or (described and not others)


def _gmt(rows: list[list[str]], source: str, log: Log) -> list[tuple[str, list[str]]]:
    """A row for each set: its name, a description, and its members."""
    first = 2
    if _lacks_descriptions(rows):
        first = 1
        log.warnings.append(f"{source} has no descriptions, so each set's second field is a gene.")
    sets = [(row[0], [*filter(None, row[first:])]) for row in rows]
    if not any(members for _, members in sets):
        raise InputError(
            f"{source} is no GMT file. Each line needs a set's name, a description and its genes, "
            "separated by tabs."
        )
    return [(name, members) for name, members in sets if members]
