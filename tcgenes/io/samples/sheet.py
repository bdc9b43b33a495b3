"""Matching a sample sheet to a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from tcgenes.errors import InputError, nearest, some
from tcgenes.io.cells.grid import Cells
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.labels.reading import NoTimesError
from tcgenes.io.labels.times import times_from_column
from tcgenes.io.labels.vocabulary import describes_samples, names_a, time_columns, words
from tcgenes.io.options import is_file_name, readable, sample_of
from tcgenes.support.log import Log


@dataclass(frozen=True)
class Sheet:
    """A sample sheet. Any of its columns may hold the names."""

    source: str
    frame: pd.DataFrame
    names: list[tuple[str | None, list[str]]]  # each column (None for the index) as text
    files: list[str] = field(default_factory=list)
    from_geo: bool = False  # as its submitters wrote it, and no user has seen it

    @classmethod
    def from_cells(cls, cells: Cells) -> Sheet:
        headers = told_apart(name or f"column {j + 1}" for j, name in enumerate(cells.header))
        frame = pd.DataFrame({name: cells.column(j) for j, name in enumerate(headers)})
        return cls(cells.source, frame, [(name, cells.text(j)) for j, name in enumerate(headers)])

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, source: str = "the sample sheet") -> Sheet:
        frame = frame.set_axis(told_apart(map(str, frame.columns)), axis=1)
        columns: list[tuple[str | None, Any]] = [(name, frame[name]) for name in frame.columns]
        if not isinstance(frame.index, pd.RangeIndex):
            columns.insert(0, (None, frame.index))
        names = [(name, [str(value).strip() for value in values]) for name, values in columns]
        return cls(source, frame, names)

    @classmethod
    def of_series(cls, samples: pd.DataFrame, source: str) -> Sheet:
        """A GEO series. A title may end in the name that a table uses, in brackets."""
        sheet = cls.from_frame(samples, source)
        titles = [re.search(r"\[([^][]+)]$", str(title)) for title in samples.get("title", [])]
        bracketed = [(None, [title[1] if title else "" for title in titles])] * any(titles)
        return replace(sheet, names=[*sheet.names, *bracketed], from_geo=True)

    def with_header(self, log: Log) -> Sheet:
        """With names for its columns, where its first row is a sample like the others."""

        def form(text: str) -> str:
            return re.sub(r"[\d.,]+", "0", text)

        first = [str(name) for name, _ in self.names]
        first = [re.sub(r"_\d$", "", name) if name[:-2] in first else name for name in first]
        columns = [texts for _, texts in self.names]
        alike = any(
            re.search(r"\d", cell) and form(cell) in map(form, texts)
            for cell, texts in zip(first, columns, strict=True)
        )
        if not alike or any(map(describes_samples, first + columns[0])) or "column 1" in first:
            return self
        columns = [[cell, *texts] for cell, texts in zip(first, columns, strict=True)]
        titles = ["sample", *(f"column {j + 1}" for j in range(1, len(columns)))]
        if len(timed := [j for j in range(1, len(columns)) if _holds_times(columns[j])]) == 1:
            titles[timed[0]] = "time"
        log.notes.append(f"{self.source} has no header, so its columns are {some(titles, 12)}.")
        return Sheet.from_frame(pd.DataFrame(dict(zip(titles, columns, strict=True))), self.source)

    def upright(self, samples: list[str], log: Log) -> Sheet:
        """With a row for each sample, where its header names more of them than any column does."""
        wanted, headers = set(map(_loosely, samples)), [name for name, _ in self.names if name]
        across = len(wanted.intersection(map(_loosely, headers)))
        if across < 2 or any(
            len(wanted.intersection(map(_loosely, names))) >= across for _, names in self.names
        ):
            return self
        log.notes.append(f"{self.source} has the samples in columns, and was transposed.")
        frame = pd.DataFrame(dict(self.names[1:]), self.names[0][1]).T
        for name, column in frame.items():
            with suppress(ValueError):
                frame[name] = pd.to_numeric(column)
        return replace(Sheet.from_frame(frame, self.source), files=self.files)

    @property
    def listed(self) -> set[str]:
        """Everything that could be a sample's name, in lower case."""
        distinct = [texts for _, texts in self.names if len(set(texts)) > 0.9 * len(texts)]
        named = [texts for name, texts in self.names if names_a(name, "sample")]
        return {text.lower() for texts in named + distinct for text in texts} - {""}


def _holds_times(texts: list[str]) -> bool:
    """Replicates count 1, 2, 3."""
    try:
        times = set(times_from_column(pd.Series(texts)).values)
    except NoTimesError:
        return False
    return len(times) > 1 and times != set(range(1, len(times) + 1))


def _loosely(name: str) -> str:
    """A name without what R, a scanner, a quantifier or the shift key may have done to it."""
    name = sample_of(name) if is_file_name(name) else readable(name)
    name = re.sub(r"^x(?=\d)|\.bam$", "", name.lower())
    name = re.sub(r"[._-](quant|salmon|kallisto|rsem|abundance|(feature.?)?counts?)$", "", name)
    return re.sub(r"[\W_]+", ".", name)


def named_in(path: str, names: Iterable[str]) -> str | None:
    """The longest name that stands in a path, as S1 does in bam/S1Aligned.bam, but not in S10."""
    found = [
        name
        for name in set(names)
        if name
        and name in path
        and re.search(rf"(?<![A-Za-z\d]){re.escape(name)}(?![a-z\d])", path)
    ]
    longest = [name for name in found if len(name) == max(map(len, found))]
    return longest[0] if len(longest) == 1 else None


def _within_paths(paths: list[str], names: list[str]) -> list[str] | None:
    """Each path's sample, if every path holds another. A bare number could be anything's."""
    names = [name for name in names if not name.isdigit()]
    if len(names) < len(paths) or not all(
        re.search(r"[/\\]|\.[a-zA-Z]|^GSM\d+_", p) for p in paths
    ):
        return None
    found = [name for path in paths if (name := named_in(path, names))]
    return found if len(set(found)) == len(paths) else None


def _matched(
    data: Dataset, sheet: Sheet, log: Log
) -> tuple[str | None, list[str], pd.Index[str], list[str]]:
    """The sheet's column of names, its cells, their keys, and the key of each sample."""
    names = [str(name).strip() for name in data.obs.index]
    spellings: list[Callable[[str], str]] = [str, _loosely]
    matches = [
        (len({*map(spell, names)} & {*map(spell, texts)}), spell, column, texts)
        for spell in spellings
        for column, texts in sheet.names
    ]
    found, spell, column, texts = max(matches, key=lambda m: m[0], default=(0, str, None, []))
    wanted = [spell(name) for name in names]
    if found < len(set(wanted)):
        for other, theirs in sheet.names:
            if within := _within_paths(names, theirs):
                spell, column, texts, wanted = str, other, theirs, within
                log.notes.append(f"'{names[0]}' is the sample '{within[0]}', and so on.")
                break
    return column, texts, pd.Index([spell(text) for text in texts]), wanted


def rows_in(sheet: Sheet, data: Dataset) -> list[int]:
    """Each sample's row of the sheet, or -1 where it has none or several."""
    _, _, keys, wanted = _matched(data, sheet, Log())
    repeated = keys.duplicated(keep=False)
    rows = {key: row for row, key in enumerate(keys) if not repeated[row]}
    return [rows.get(key, -1) for key in wanted]


def _is_about_files(name: str, column: pd.Series[Any], sdrf: bool) -> bool:
    if sdrf:
        return not re.match(r"(?i)characteristics|factor ?value|unit", name)
    paths = column.astype(str).str.contains(r"/|\.[A-Za-z]{2,5}$|^[SED]RR\d+$").mean() > 0.5
    named = re.search(
        r"\b(fastq|fq|file|lane|run|unit|flow ?cell|read|bam|md5|bytes|bases)s?\d?\b", words(name)
    )
    return bool(
        (paths or named)
        and not names_a(name, "time", "group", "subject")
        and "time" not in words(name)
    )


def apply_sheet(data: Dataset, sheet: Sheet, excused: Collection[str] = ()) -> None:
    """Add the sheet's columns to `obs`, matching by name and never by position."""
    names = [str(name).strip() for name in data.obs.index]
    sheet = sheet.upright(names, data.log)
    column, texts, keys, wanted = _matched(data, sheet, data.log)
    lacking = [name for name, key in zip(names, wanted, strict=True) if key not in keys]
    if lacking := [name for name in lacking if name not in excused]:
        alike = nearest(lacking[0], set(texts) - set(names), 1) if lacking != names else []
        raise InputError(
            f"{sheet.source} has no row for {some(lacking)}, which {data.source} has. "
            + (f"Is '{alike[0]}' meant? " if alike else "")
            + "Give each sample a row with its name, or leave it out with exclude=."
        )
    rows = sheet.frame.set_axis(keys).loc[keys.isin(wanted)]
    if rows.index.has_duplicates:  # pipelines and SDRF have a row for each of a sample's files
        varies = rows.columns[rows.astype(str).groupby(level=0).nunique().max() > 1]
        if files := [
            name for name in varies if _is_about_files(name, rows[name], "Source Name" in rows)
        ]:
            data.log.notes.append(f"{some(files)} differ within a sample, and were passed over.")
            rows = rows.drop(columns=files)
    rows = rows[~rows.assign(_key=rows.index).astype(str).duplicated()]
    if rows.index.has_duplicates:
        raise InputError(
            f"{sheet.source} has different rows for {some(rows.index[rows.index.duplicated()])}. "
            "Keep one row for each sample."
        )
    if unused := [text for text, key in zip(texts, keys, strict=True) if key not in rows.index]:
        data.log.warnings.append(
            f"{sheet.source} also lists {some(unused)}, which {data.source} does not have."
        )
    rows = rows.reindex(wanted)
    if column is not None and not names_a(column, "time") and not sheet.from_geo:
        rows = rows.drop(columns=column)
    if time_columns(rows.columns):  # the sheet overrules the file's own times
        data.obs, data.time_unit = data.obs.drop(columns=time_columns(data.obs.columns)), ""
    for name, values in rows.items():
        data.obs[str(name)] = values.array
    data.obs.attrs["source"] = sheet.source
    data.obs.attrs["own"] = [] if sheet.from_geo else [*map(str, rows)]
