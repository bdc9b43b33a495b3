"""R's serialised objects, from the tree that rdata parses. No code of the file is run."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.io.content.unpacking import damaged
from tcgenes.support.arrays import Array

_START = re.compile(rb"(RD[XA][23]\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n)")
_LATIN_1, _UTF_8 = 4, 8  # flags of a text


def is_r(content: bytes) -> bool:
    return bool(_START.match(content))


def parse(content: bytes, source: str) -> dict[str, Node]:
    """The objects of an .RData file by name, or that of an .rds file under no name."""
    from rdata.parser import parse_data

    several = content.startswith(b"RD")
    try:
        parsed = parse_data(content, extension=".rda" if several else ".rds")
    except MemoryError:
        raise
    except Exception as why:  # a damaged file can fail anywhere in the parser
        raise damaged(source, why) from None
    root = Node(parsed.object, parsed.extra.encoding or "utf-8")
    return root.members if several else {"": root}


@dataclass(frozen=True)
class Node:
    """Any R value. A missing part is a node of NULL, so that a path can be followed to its end."""

    parsed: Any
    encoding: str  # of the R that wrote it

    @cached_property
    def own(self) -> Any:
        """What was parsed or, of a reference, what that refers to."""
        return getattr(self.parsed, "referenced_object", None) or self.parsed

    @property
    def kind(self) -> str:
        return "NILVALUE" if self.own is None else str(self.own.info.type.name)

    def __bool__(self) -> bool:
        return self.kind not in ("NILVALUE", "SYM")  # an empty slot holds a symbol

    def _of(self, parsed: Any) -> Node:
        return Node(parsed, self.encoding)

    def slot(self, *path: str) -> Node:
        """An attribute, or an attribute of that. S4's slots are attributes."""
        found = self._of(self.own and self.own.attributes).members.get(path[0], self._of(None))
        return found.slot(*path[1:]) if path[1:] else found

    def __getitem__(self, name: str) -> Node:
        return self.members.get(name, self._of(None))

    @property
    def classes(self) -> list[str]:
        return self.slot("class").texts

    @property
    def items(self) -> list[Node]:
        return [*map(self._of, self.own.value)] if self.kind == "VEC" else []

    @cached_property
    def members(self) -> dict[str, Node]:
        """Of a list, a pairlist or an environment, by name."""
        if self.kind == "VEC":
            names = self.slot("names").texts or [""] * len(self.items)
            each = enumerate(zip(names, self.items, strict=True), 1)
            return {name or str(place): item for place, (name, item) in each}
        found, link = dict[str, Node](), self
        if self.kind == "ENV":
            frame, table = self._of(self.own.value.frame), self._of(self.own.value.hash_table)
            for chain in [frame, *table.items]:
                found |= chain.members
        while link.kind == "LIST":
            if link.own.tag:
                name = self._text(self._of(link.own.tag).own.value)
                found[name] = self._of(link.own.value[0])
            link = self._of(link.own.value[1])
        return found

    def _text(self, char: Any) -> str:
        flags = char.info.gp
        encoding = "cp1252" if flags & _LATIN_1 else "utf-8" if flags & _UTF_8 else self.encoding
        return str((char.value or b"").decode(encoding, "replace"))

    @property
    def texts(self) -> list[str]:
        """Of a character vector, with "" for NA."""
        return [*map(self._text, self.own.value)] if self.kind == "STR" else []

    @property
    def numbers(self) -> Array:
        """With NaN for NA."""
        if self.kind not in ("INT", "REAL", "LGL"):
            return np.empty(0)
        return np.asarray(np.ma.filled(np.ma.asarray(self.own.value).astype(float), np.nan))

    def matrix(self) -> Array | None:
        """Of a dense or sparse matrix of numbers."""
        if self.kind in ("INT", "REAL") and len(shape := self.slot("dim").numbers) == 2:
            return self.numbers.reshape(shape.astype(int), order="F")
        if "dgCMatrix" in self.classes:
            from scipy import sparse

            rows, starts, shape = (self.slot(key).numbers.astype(int) for key in ("i", "p", "Dim"))
            parts = self.slot("x").numbers, rows, starts
            return np.asarray(sparse.csc_array(parts, (shape[0], shape[1])).toarray())
        return None

    def dimnames(self) -> list[list[str]]:
        names = self.slot("dimnames") or self.slot("Dimnames")
        return [item.texts for item in names.items] or [[], []]

    def frame(self) -> pd.DataFrame:
        """Of a data.frame or of Bioconductor's DataFrame, without columns that are no vectors."""
        names = (self.slot("row.names") or self.slot("rownames")).texts
        each = (self.slot("listData") or self).members.items() if self.kind != "ENV" else ()
        columns = {name: column for name, node in each if (column := node.column()) is not None}
        return pd.DataFrame(columns, pd.Index(names, dtype=object) if names else None)

    def column(self) -> Any:
        if self.kind not in ("STR", "INT", "REAL", "LGL") or len(self.slot("dim").numbers) > 1:
            return None
        if self.kind == "STR":
            return np.array(self.texts, dtype=object)
        numbers, classes = self.numbers, self.classes
        if "factor" in classes:
            codes, levels = np.nan_to_num(numbers).astype(int) - 1, self.slot("levels").texts
            return pd.Categorical.from_codes(codes, pd.Index(levels), "ordered" in classes)
        if "Date" in classes or "POSIXct" in classes:
            return pd.to_datetime(numbers, unit="D" if "Date" in classes else "s").to_numpy()
        if "difftime" in classes:
            unit = self.slot("units").texts[0]
            return np.array([f"{x:.10g} {unit}" * bool(x == x) for x in numbers], dtype=object)
        whole = self.kind != "REAL" and not np.isnan(numbers).any()
        return numbers.astype(bool if self.kind == "LGL" else int) if whole else numbers
