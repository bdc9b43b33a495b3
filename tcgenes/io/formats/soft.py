"""What GEO's files share: tables between markers, and what they say of samples and platforms."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import told_apart

Entries = Sequence[tuple[str, str]]  # one sample's lines, without the "!Sample_"
_LIBRARY = re.compile(r"(?i)(?:library|column|sample) (?:name|id|header)[^:]*: *(.+)")


class NoValuesError(InputError):
    """A series has samples, but no table."""

    def __init__(
        self,
        source: str,
        samples: pd.DataFrame,
        text: str,
        listed: Sequence[str] = (),
        why: str = "",
    ) -> None:
        named = re.findall(r"(?im)^\W*Series_supplementary_file.*/([^/\"\s]+)", text)
        files = list(dict.fromkeys([*named, *listed]))
        titles = some(samples.get("title", samples.index), 12)
        super().__init__(
            f"{source} holds no expression values. {why}"
            "For sequencing, GEO keeps them in the series' "
            f"suppl/ folder{f': {some(files, 20)}' if files else ''}. Download the counts and give "
            f"that file, with samples='{source}' for the sheet of its {len(samples)} samples "
            f"({titles})."
        )
        self.samples, self.text, self.files = samples, text, files


def table_in(text: str, kind: str, source: str) -> tuple[str, str]:
    """The text up to a table, and the table."""
    begin = re.search(rf"(?i)!{kind}_table_begin.*\n", text)
    end = begin and re.compile(rf"!(?i:{kind}_table_end)").search(text, begin.end())
    if not begin or not end:
        raise InputError(
            f"{source} is truncated: it has no line !{kind}_table_end. Download it again."
        )
    return text[: begin.end()], text[begin.end() : text.rfind("\n", 0, end.start()) + 1]


def platform_table(text: str, source: str) -> pd.DataFrame:
    """A platform's table as text, with every column whole. GEO quotes nothing in it."""
    header, *rows = (line.split("\t") for line in table_in(text, "platform", source)[1].split("\n"))
    cells = [(row + [""] * len(header))[: len(header)] for row in rows if any(row)]
    return pd.DataFrame(cells, columns=told_apart(name.strip() for name in header), dtype=object)


def describe_samples(names: list[str], samples: Sequence[Entries]) -> pd.DataFrame:
    """A column for each kind of line, and for each key among the characteristics.

    The characteristics shift from sample to sample, so each cell is read as `key: value`.
    """
    lines: dict[tuple[str, int], list[str]] = {}
    traits: dict[tuple[str, str], list[str]] = {}
    for place, entries in enumerate(samples):
        seen: Counter[str] = Counter()
        for key, value in entries:
            if not value.strip() or re.search("contact|protocol", key):
                continue
            if "characteristics" in key and (pairs := _pairs(value)):
                for name, trait in pairs:
                    column = traits.setdefault((name, key[-3:]), [""] * len(names))
                    given = [*filter(None, column[place].split("; ")), trait]
                    column[place] = "; ".join(dict.fromkeys(filter(None, given)))
            else:
                seen[key] += 1
                lines.setdefault((key, seen[key]), [""] * len(names))[place] = value.strip()
                if key == "description" and (library := _LIBRARY.fullmatch(value.strip())):
                    lines.setdefault(("library_name", 1), [""] * len(names))[place] = library[1]
    # Where the channels of a two-colour array differ in a trait, each gets a column.
    columns = [(key, column) for (key, _), column in lines.items()]
    for (name, channel), column in traits.items():
        alike = traits.get((name, "ch1"), column) == traits.get((name, "ch2"), column)
        if not alike or channel != "ch2" or (name, "ch1") not in traits:
            columns.append((name if alike else f"{name}_{channel}", column))
    headers = told_apart(name for name, _ in columns)
    return pd.DataFrame(dict(zip(headers, (c for _, c in columns), strict=True)), index=names)


def _pairs(value: str) -> list[tuple[str, str]]:
    """`time: 2 h`, or several such with semicolons between them."""
    parts = value.split(";")
    parts = parts if all(": " in part for part in parts) else [value]
    pairs = [re.fullmatch(r"\s*([^:]*[^\d\s:])\s*:(.*)|\s*([^:]+): (.*)", part) for part in parts]
    return [(p[1] or p[3], (p[2] or p[4] or "").strip()) for p in pairs if p]
