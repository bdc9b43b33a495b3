"""How to repeat an analysis: its arguments, its command, and what it read."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.basis import BASES, Basis, Legendre
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.roles import Roles
from tcgenes.io.options import absolute, readable
from tcgenes.model.settings import Settings

_DEFAULTS = {"basis": Legendre(), "time": "time", "method": "adaptive", "whiten": True}
_DEFAULTS |= dict.fromkeys(["baseline", "scale", "time_scale", "normalize"], "auto")
_DEFAULTS |= {"min_effect": 0, "threshold": 0, "collapse": False, "collapse_method": "mean"}
FILES = ("samples", "annotations", "cdf")
_MOST_BYTES = 2**31  # of the inputs, beyond which a checksum would take longer than the analysis


@dataclass(frozen=True)
class Provenance:
    arguments: dict[str, Any]  # of `detect`, where they differ from its defaults
    checksums: dict[str, str]  # SHA-256, by the inputs' names without their folders
    data: list[str]  # the names of the files, folders or accessions that held the values

    @classmethod
    def of(cls, experiment: Experiment, roles: Roles, settings: Settings) -> Provenance:
        given = experiment.data.arguments | vars(roles) | vars(settings)
        del given["tuning"]
        for name in FILES:  # so that they are found from any folder
            if isinstance(path := given.get(name), str | os.PathLike) and Path(path).exists():
                given[name] = absolute(path)
        names = [file_name(path) for path in experiment.data.paths]
        return cls(chosen(given), _checksums(experiment.data.files), names)

    def plain(self) -> dict[str, Any]:
        arguments = {name: _encoded(value) for name, value in self.arguments.items()}
        return {"arguments": arguments, "checksums": self.checksums, "data": self.data}

    @classmethod
    def from_plain(cls, stored: dict[str, Any]) -> Provenance:
        arguments = {name: _decoded(*value) for name, value in stored["arguments"].items()}
        return cls(arguments, stored["checksums"], stored["data"])


def chosen(given: Mapping[str, Any]) -> dict[str, Any]:
    """Copies of those that are no defaults."""
    each = {name: _copied(value) for name, value in given.items()}
    return {
        name: value
        for name, value in each.items()
        if isinstance(value, pd.DataFrame | pd.Series | pd.Categorical)
        or value != _DEFAULTS.get(name)
    }


def _copied(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return value.copy(deep=False)
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, pd.Series | pd.Categorical):  # an index matches, and an order has meaning
        return value.copy()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_copied(item) for item in value]
    number = isinstance(value, np.generic) and value.dtype.kind not in "mM"
    return value.item() if number else value


def _encoded(value: Any) -> list[Any]:
    """Its kind, and data that JSON can hold."""
    if isinstance(value, Basis):
        return [value.name, vars(value)]
    if isinstance(value, pd.Categorical):
        return ["categories", [value.codes.tolist(), value.categories.tolist(), value.ordered]]
    if isinstance(value, pd.Series):
        return ["series", [_encoded(_copied(value.values)), value.index.tolist(), value.name]]
    if isinstance(value, pd.DataFrame):
        columns = [_encoded(column.reset_index(drop=True)) for _, column in value.items()]
        return ["frame", [columns, value.index.tolist(), value.index.name]]
    if isinstance(value, list) and value and isinstance(value[0], pd.Timestamp | np.datetime64):
        return ["dates", [str(item) for item in value]]
    if isinstance(value, list) and value and isinstance(value[0], pd.Timedelta | np.timedelta64):
        return ["durations", [str(pd.Timedelta(item)) for item in value]]
    return [
        "plain",
        [None if item is pd.NA else item for item in value] if isinstance(value, list) else value,
    ]


def _decoded(kind: str, data: Any) -> Any:
    if kind in BASES:
        return BASES[kind](**data)
    if kind == "categories":
        return pd.Categorical.from_codes(*data)
    if kind == "series":
        return pd.Series(_decoded(*data[0]), data[1], name=data[2])
    if kind == "frame":
        columns = pd.concat([_decoded(*item) for item in data[0]], axis=1)
        return columns.set_axis(pd.Index(data[1], name=data[2]))
    if kind in ("dates", "durations"):
        return list(map(pd.Timestamp if kind == "dates" else pd.Timedelta, data))
    return data


def file_name(path: str) -> str:
    return readable(Path(path).name or path)


def _checksums(paths: list[str]) -> dict[str, str]:
    files, found = [Path(path) for path in paths if Path(path).is_file()], {}
    if sum(file.stat().st_size for file in files) <= _MOST_BYTES:
        for file in files:
            with file.open("rb") as stream:
                found[readable(file.name)] = hashlib.file_digest(stream, "sha256").hexdigest()
    return found
