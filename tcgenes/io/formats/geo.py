"""GEO's series matrix and DataSet SOFT files."""

from __future__ import annotations

import re

import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.cells.delimited import read_delimited, split_line
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.tables.wide import from_gene_rows
from tcgenes.support.log import Log

_START = re.compile(r'\s*"?(!Series_|!Sample_|!series_matrix|\^DATABASE|\^DATASET|\^SERIES)')


def read_geo(text: str, source: str, decimal: str | None, log: Log) -> Dataset | None:
    """Read the text if it comes from GEO."""
    if not (start := _START.match(text)):
        return None
    soft = start[1].startswith("^")
    marker = "!dataset_table" if soft else "!series_matrix_table"
    begin, end = text.find(f"{marker}_begin"), text.rfind(f"{marker}_end")
    if begin < 0 and "^SERIES" in text:
        raise InputError(
            f"{source} is a GEO family file, which tcgenes does not read. Download the series "
            "matrix file of the same series."
        )
    if not 0 <= begin < end:
        raise InputError(f"{source} is truncated: it has no line {marker}_end. Download it again.")
    preamble = text[: text.find("\n", begin) + 1]
    body = text[len(preamble) : text.rfind("\n", 0, end) + 1]
    if body.count("\n") < 2:
        raise InputError(
            f"{source} holds no expression values. For sequencing, GEO keeps them in the series' "
            "supplementary files: give one of those."
        )
    cells, _ = read_delimited(body, source, decimal, log, skipped=preamble.count("\n"), bare=True)
    columns = [j for j, name in enumerate(cells.header) if re.fullmatch(r"GSM\d+", name)]
    columns = columns or list(range(1 + soft, len(cells.header)))
    data = from_gene_rows(cells, 0, columns, log, "GEO DataSet" if soft else "GEO series matrix")
    names = list(data.obs.index)
    about = _subsets(preamble, names) if soft else _sample_lines(preamble, names)
    data.obs = pd.DataFrame(about, index=names)
    return data


def _sample_lines(preamble: str, names: list[str]) -> dict[str, list[str]]:
    """The !Sample_ lines as columns; a characteristic `key: value` gets a column of its own."""
    lines = [split_line(line, "\t") for line in preamble.split("\n") if "!Sample_" in line[:9]]
    accessions = next((row[1:] for row in lines if row[0] == "!Sample_geo_accession"), names)
    order = [accessions.index(name) if name in accessions else len(accessions) for name in names]
    traits: dict[str, list[str]] = {}
    keys, columns = [], []
    for key, *values in lines:
        values += [""] * (len(accessions) + 1 - len(values))
        values = [values[i] for i in order]
        if "characteristics" in key and all(":" in value for value in values if value):
            for sample, value in enumerate(values):
                name, _, trait = value.partition(":")
                if value:
                    column = traits.setdefault(name.strip(), [""] * len(names))
                    column[sample] = column[sample] or trait.strip()
        elif not re.search("contact|protocol", key):
            keys.append(key.removeprefix("!Sample_"))
            columns.append(values)
    return dict(zip(told_apart([*keys, *traits]), [*columns, *traits.values()], strict=True))


def _subsets(preamble: str, names: list[str]) -> dict[str, list[str]]:
    """Each type of subset as a column, and the samples' titles."""
    titles = dict(re.findall(r"^#(\w+) = Value for \w+: ([^;\n]*)", preamble, re.M))
    about = {"title": [titles.get(name, "") for name in names]}
    for block in preamble.split("^SUBSET")[1:]:
        subset = dict(re.findall(r"^!subset_(\w+) = (.*?)\s*$", block, re.M))
        members = subset.get("sample_id", "").split(",")
        column = about.setdefault(subset.get("type", "subset"), [""] * len(names))
        for sample, name in enumerate(names):
            if name in members:
                column[sample] = subset.get("description", "")
    return about
