"""Columns as the page's script reads them. Numbers go as bytes, which is small and quick."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.support.arrays import Array

_SINGLE = np.finfo(np.float32)


def packed(array: Array) -> dict[str, str | bytes]:
    """With the name of its typed array in JavaScript."""
    little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    name = little.dtype.name.capitalize() + "Array"
    return {"type": name, "bytes": base64.b64encode(little.reshape(-1).view(np.uint8).data)}


def encoded(column: pd.Series[Any], *, exact: bool = False) -> dict[str, Any]:
    """A column with few values is a list of those, and a code for each row."""
    numeric = column.dtype.kind in "biuf"
    if not numeric or column.iloc[:1000].nunique() <= 200:
        if isinstance(column.dtype, pd.StringDtype):
            column = column.fillna("")
        elif not numeric:
            column = column.astype(object).where(column.notna(), "").astype(str)
        codes, levels = pd.factorize(column)
        if len(levels) < (255 if numeric else len(column) / 2) and (
            not numeric or np.isfinite(levels.to_numpy(float)).all()
        ):
            small = (codes + 1).astype(np.min_scalar_type(len(levels)))
            return {"levels": [None, *levels.tolist()], **packed(small)}
        if not numeric:
            return {"texts": column.tolist()}
    if column.dtype.kind in "iu" and not column.isna().any():
        whole = column.to_numpy(np.int64)
        if 0 <= whole.min() <= whole.max() < 2**32:
            return packed(whole.astype(np.min_scalar_type(whole.max())))
    values = column.to_numpy(float, na_value=np.nan)
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    exact = exact or bool(np.any((sizes < _SINGLE.tiny) | (sizes > _SINGLE.max)))
    return packed(values if exact else values.astype(np.float32))


def size_of(column: dict[str, Any]) -> int:
    """About how many bytes it takes in the page."""
    texts = column.get("texts") or column.get("levels") or []
    return len(column.get("bytes", "")) + sum(map(len, map(str, texts))) + 3 * len(texts)


def as_json(value: object) -> str:
    """With no "<", so that no text can end the page's script."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False, default=_plain)
    return text.replace("<", "\\u003c")


def json_pieces(value: object) -> Iterator[str]:
    """The same in pieces. Base64 needs no escapes, and is spared the search for them."""
    if isinstance(value, bytes):
        yield from ('"', value.decode(), '"')
    elif isinstance(value, dict) and any(isinstance(v, bytes | dict) for v in value.values()):
        for place, (key, item) in enumerate(value.items()):
            yield f"{',' if place else '{'}{as_json(str(key))}:"
            yield from json_pieces(item)
        yield "}"
    else:
        yield as_json(value)


def _plain(value: Array | np.generic | bytes) -> Any:
    """Arrays in figures, to five digits of their largest value. A gap is null."""
    if isinstance(value, bytes):
        return value.decode()
    array = np.asarray(value)
    if array.dtype.kind != "f":
        return array.tolist()
    known = np.isfinite(array)
    digits = 4 - int(np.floor(np.log10(np.abs(array[known]).max(initial=0) or 1)))
    return np.where(known, array.round(digits).astype(object), None).tolist()  # type: ignore[call-overload]
