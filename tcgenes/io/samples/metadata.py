"""The kinds of column that describe samples. GEO's submitters may write anything in theirs."""

from __future__ import annotations

import re

import pandas as pd

from tcgenes.io.readings import Source

# The lines of a GEO sample that are not its characteristics.
_LINES = re.compile(
    r"(title|geo_accession|status|(submission|last_update)_date|type|channel_count|description"
    r"|(source_name|organism|taxid|molecule|label|biomaterial_provider)_ch\d|data_\w+|relation"
    r"|(platform|series)_id|supplementary_\w+|instrument_model|library_\w+)(_\d+)?"
)


def submitted(obs: pd.DataFrame) -> list[str]:
    """The columns that came from GEO, and not from the user."""
    if "geo_accession" not in obs and "platform_id" not in obs:
        return []
    own_columns = obs.attrs.get("own", ())
    return [
        str(name)
        for name in obs
        if name not in own_columns and obs[name].dtype.kind not in "fiubmM"
    ]


def source_of(obs: pd.DataFrame, name: str) -> Source:
    """Of a column or, for "", of the samples' names."""
    return Source.NAMES if not name else Source.METADATA if name in submitted(obs) else Source.SHEET


def characteristics(obs: pd.DataFrame) -> list[str]:
    """The columns that say something of each sample's biology."""
    lines = {name for name in submitted(obs) if _LINES.fullmatch(name)}
    return [str(name) for name in obs if name not in lines]


def starting(obs: pd.DataFrame, *starts: str) -> list[str]:
    return [str(name) for start in starts for name in obs if str(name).startswith(start)]


def cells(obs: pd.DataFrame, name: str) -> list[str]:
    """A column, or for "" the samples' names, as text."""
    values = obs[name] if name else obs.index.to_series()
    return ["" if pd.isna(value) else str(value).strip() for value in values.tolist()]
