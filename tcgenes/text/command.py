"""The shell command, and the Python call, that repeat an analysis."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.basis import Basis
from tcgenes.experiment.columns import label
from tcgenes.store.analysis import Analysis
from tcgenes.store.provenance import FILES, file_name

_IN_MEMORY = pd.DataFrame | pd.Series | pd.Categorical


def command(analysis: Analysis) -> str:
    """Files are named without their folders. A name in capitals stands for what was in no file."""
    provenance = analysis.provenance
    given = dict(provenance.arguments)
    for kept in filter(None, [analysis.enrichment, analysis.regulons]):
        given |= kept.arguments
    words = ["tcgenes", "detect", *(provenance.data or ["FILE"])]
    return shlex.join(words + [word for item in given.items() for word in _flags(*item)])


def call(analysis: Analysis) -> str:
    words = ["data"]
    for name, value in analysis.provenance.arguments.items():
        if isinstance(value, _IN_MEMORY):
            words.append(f"{name}={name}")
        elif isinstance(value, Basis):
            words.append(f"{name}=tcgenes.{value!r}")
        else:
            words.append(f"{name}={file_name(str(value)) if name in FILES else value!r}")
    lines = [f"result = tcgenes.detect({', '.join(words)})"]
    for method, kept in (("enrich", analysis.enrichment), ("activities", analysis.regulons)):
        if kept and kept.arguments:
            (_, first), *others = kept.arguments.items()
            words = [repr(first), *(f"{name}={value!r}" for name, value in others)]
            lines.append(f"result.{method}({', '.join(words)})")
    return "\n".join(lines)


def _flags(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if isinstance(value, Basis):
        options = [_flags(key, item) for key, item in vars(value).items() if item is not None]
        return [flag, value.name, *(word for option in options for word in option)]
    if isinstance(value, bool):
        return [flag if value else f"--no-{name}"]
    if isinstance(value, _IN_MEMORY):
        texts = ["FILE" if name in FILES else "COLUMN"]
    elif name in FILES:
        texts = [file_name(str(value))]
    elif name == "subset":
        texts = [f"{key}={text}" for key, item in value.items() for text in _each(item)]
    elif isinstance(value, Mapping):
        terms = (
            f"{'-' if weight < 0 else '+'} {np.format_float_positional(abs(weight), trim='-')}"
            f" * `{label(group)}`"
            for group, weight in value.items()
        )
        texts = [" ".join(terms).removeprefix("+ ")]
    elif name in ("time", "reference"):
        texts = [("," if name == "time" else "_").join(_each(value))]
    else:  # a flag for each item keeps a name with a comma whole
        texts = _each(value)
    return [
        word for text in texts for word in ([f"{flag}={text}"] if text[:1] == "-" else [flag, text])
    ]


def _each(value: Any) -> list[str]:
    return [label(item) for item in (value if isinstance(value, list) else [value])]
