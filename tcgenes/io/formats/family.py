"""GEO's family files: a series with its platforms, and a table for each sample."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.cells.delimited import read_delimited
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.formats.soft import NoValuesError, describe_samples, platform_table, table_in
from tcgenes.support import limits
from tcgenes.support.log import Log

_ENTITY = re.compile(r"^\^(\w+) *= *(\S*)", re.M)


class SeveralPlatformsError(InputError):
    """None was chosen."""

    platforms: list[str]


def is_family(text: str) -> bool:
    return text.lstrip()[:1] == "^" and bool(
        re.search(r"\n\^(?i:sample|series) *=", f"\n{text[:100_000]}")
    )


def read_family(
    text: str, source: str, platform: str | None, log: Log
) -> tuple[Dataset, pd.DataFrame | None]:
    """The samples of one platform, and that platform's table."""
    starts = list(_ENTITY.finditer(text))
    ends = [found.start() for found in starts[1:]] + [len(text)]
    spans = {
        (s[1].upper(), s[2]): slice(s.start(), end) for s, end in zip(starts, ends, strict=True)
    }
    names = [name for kind, name in spans if kind == "SAMPLE"]
    if lacking := set(re.findall(r"(?i)\n!Series_sample_id = (\w+)", text[:1_000_000])) - set(
        names
    ):
        log.warnings.append(
            f"{source} announces {some(sorted(lacking))} but lacks them. It may be truncated."
        )
    entries = {name: _entries(text[spans["SAMPLE", name]]) for name in names}
    platform_of = {name: dict(each).get("platform_id", "") for name, each in entries.items()}
    if not re.search(r"!(?i:sample_table_begin)", text):
        raise NoValuesError(source, describe_samples(names, list(entries.values())), text)
    chosen = choose_platform(source, sorted(set(platform_of.values())), platform)
    names = [name for name in names if platform_of[name] == chosen]
    values = pd.concat([_values(text[spans["SAMPLE", n]], f"{source}, {n}") for n in names], axis=1)
    limits.check_shape(source, *values.shape)
    obs = describe_samples(names, [entries[name] for name in names])
    var = pd.DataFrame(index=values.index)
    data = Dataset(np.ascontiguousarray(values.to_numpy().T), obs, var, source, "GEO family", log)
    about = text[spans.get(("PLATFORM", chosen), slice(0))]
    return data, platform_table(about, source) if "_table_begin" in about.lower() else None


def choose_platform(source: str, platforms: list[str], asked: str | None) -> str:
    """The platform that was asked for, or the only one."""
    if asked is None and len(platforms) == 1:
        return platforms[0]
    if str(asked).upper() in platforms:
        return str(asked).upper()
    cause = f"has no platform '{asked}'" if asked else "holds several platforms"
    message = f"{source} {cause}. Pass one as platform: {some(platforms, 30)}."
    if asked:
        raise InputError(message)
    error = SeveralPlatformsError(message)
    error.platforms = platforms
    raise error


def _entries(text: str) -> list[tuple[str, str]]:
    head = re.split(r"!(?i:sample_table_begin)", text, maxsplit=1)[0]
    return [(key.lower(), value) for key, value in re.findall(r"(?im)^!Sample_(\w+) = (.*)", head)]


def _values(text: str, source: str) -> pd.Series[float]:
    if not re.search(r"!(?i:sample_table_begin)", text):
        return pd.Series(dtype=float)
    cells, _ = read_delimited(table_in(text, "sample", source)[1], source, ".", Log(), bare=True)
    header = [name.upper() for name in cells.header]
    if "VALUE" not in header:
        raise InputError(f"{source} has no column VALUE. Use the series matrix instead.")
    return pd.Series(cells.values([header.index("VALUE")])[0], told_apart(cells.text(0)))
