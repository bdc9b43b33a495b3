"""GEO's series matrix and DataSet files."""

from __future__ import annotations

import re

import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.cells.delimited import read_delimited, split_line
from tcgenes.io.dataset import Dataset
from tcgenes.io.formats.soft import NoValuesError, describe_samples, table_in
from tcgenes.io.tables.wide import from_gene_rows
from tcgenes.support.log import Log

_START = re.compile(r'\s*"?(!Series_|!Sample_|!series_matrix|\^DATABASE|\^DATASET)', re.I)


def read_geo(text: str, source: str, decimal: str | None, log: Log) -> Dataset | None:
    """Read the text if it is a series matrix or a DataSet."""
    if not (start := _START.match(text)):
        return None
    soft = start[1].startswith("^")
    preamble, body = table_in(text, "dataset" if soft else "series_matrix", source)
    if body.count("\n") < 2:
        if soft:
            raise InputError(f"{source} holds no expression values. Download it again.")
        raise NoValuesError(source, _samples(preamble), preamble)
    cells, _ = read_delimited(body, source, decimal, log, skipped=preamble.count("\n"), bare=True)
    columns = [j for j, name in enumerate(cells.header) if re.fullmatch(r"(?i)GSM\d+", name)]
    columns = columns or list(range(1 + soft, len(cells.header)))
    data = from_gene_rows(cells, 0, columns, log, "GEO DataSet" if soft else "GEO series matrix")
    names = list(data.obs.index)
    data.obs = _subsets(preamble, names) if soft else _samples(preamble, names)
    return data


def _samples(preamble: str, names: list[str] | None = None) -> pd.DataFrame:
    """From the !Sample_ lines, which have a cell for each sample."""
    found = re.findall(r'^("?!Sample_\w+"?([\t,;]).*)', preamble, re.M | re.I)
    lines = [split_line(line, separator) for line, separator in found]
    keys = [key[len("!Sample_") :].lower() for key, *_ in lines]
    listed = lines[keys.index("geo_accession")][1:] if "geo_accession" in keys else names or []
    places = {name: place + 1 for place, name in enumerate(listed) if name}
    names = names or list(places)
    entries = [
        [(key, row[j]) for key, row in zip(keys, lines, strict=True) if 0 < j < len(row)]
        for j in (places.get(name, 0) for name in names)
    ]
    return describe_samples(names, entries)


def _subsets(preamble: str, names: list[str]) -> pd.DataFrame:
    """Each type of subset as a column, and the samples' titles."""
    titles = dict(re.findall(r"^#(\w+) = Value for \w+: ([^;\n]*)", preamble, re.M | re.I))
    about = {"title": [titles.get(name, "") for name in names]}
    for block in re.split(r"(?i)\^subset", preamble)[1:]:
        pairs = re.findall(r"^!subset_(\w+) = (.*?)\s*$", block, re.M | re.I)
        subset = {key.lower(): value for key, value in pairs}
        members = re.findall(r"\w+", subset.get("sample_id", ""))
        column = about.setdefault(subset.get("type", "subset"), [""] * len(names))
        for sample, name in enumerate(names):
            if name in members:
                column[sample] = subset.get("description", "")
    if platform := re.search(r"^!dataset_platform = (\w+)", preamble, re.M | re.I):
        about["platform_id"] = [platform[1]] * len(names)
    return pd.DataFrame(about, index=names)
