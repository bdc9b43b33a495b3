"""How a file was understood."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tcgenes.errors import some
from tcgenes.experiment.columns import labels
from tcgenes.experiment.matrix import Matrix
from tcgenes.experiment.scale import recognise_scale
from tcgenes.experiment.survey import survey
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import SECONDS, names_a
from tcgenes.io.readings import Reading
from tcgenes.io.samples.grouping import propose
from tcgenes.text.summary import as_lines, listed_times

_LISTED_SAMPLES = 200


def describe(data: Dataset) -> str:
    """The format, genes, samples, times, groups, scale and gaps, and then each sample."""
    obs, var = data.obs, data.var
    lines = [
        ("Format", data.format),
        ("Genes", f"{len(var):,} ({some(var.index, 3)})"),
        ("Annotations", some(var.columns, 8) or "none"),
        ("Samples", f"{len(obs):,}"),
    ]
    shown, proposed = pd.DataFrame(index=obs.index), dict[str, list[Reading]]()
    if data.no_times:
        lines.append(("Times", f"none found: {data.no_times}"))
    else:
        times, counts = np.unique(obs["time"], return_counts=True)
        each = " to ".join(map(str, sorted({counts.min(), counts.max()})))
        listed = listed_times(times, data.time_unit)
        lines.append(("Times", f"{listed} ({len(times)} times, {each} sample(s) each)"))
        lines += _origins(data.readings.get("time", []), "time")
        if not data.roles:
            proposed = propose(obs, obs["time"].tolist(), data.time_unit)
        shown["time"] = [f"{time:.6g}" for time in obs["time"]]
    roles = {"Groups": "group", "Subjects": "subject", "Batches": "batch"}
    for label, role in roles.items():
        columns = [name for name in obs.columns if names_a(name, role)]
        columns = [role] if role in data.roles else columns
        for name in columns:
            shown[name] = labels(obs[name])
            lines.append((label, f"{name}: {some(shown[name].unique(), 8)}"))
        if role == "group" and not columns:
            lines.append((label, "none"))
        if role in data.roles:
            lines += _origins(data.readings.get(role, []), role)
        for reading in proposed.get(role, []):
            how = reading.how_to_take(role) if reading.column else "pass --design auto"
            lines.append(("  could be", f"{role}s in {reading}: {how}"))
    if others := [name for name in obs.columns if name not in shown]:
        lines.append(("Also known", some(others, 12)))
    lines += _values(data)
    lines += [("Note", note) for note in data.log.notes]
    lines += [("Warning", warning) for warning in data.log.warnings]
    table = shown.to_string(max_rows=_LISTED_SAMPLES) if shown.size else some(obs.index, 12)
    return "\n".join([data.source, *as_lines(lines), "", table])


def _origins(readings: list[Reading], role: str) -> list[tuple[str, str]]:
    """Where the first came from, and what else it could have been."""
    lines = [("  from", readings[0].origin)] if readings else []
    for rival in readings[1:]:
        same = list(rival.levels) == list(readings[0].levels)
        lines.append(
            ("  and from", rival.origin)
            if same
            else ("  or else", f"{rival}: {rival.how_to_take(role)}")
        )
    return lines


def sample_sheet(data: Dataset) -> pd.DataFrame:
    """The design, with each sample's title to check it by. Unknown times are left empty."""
    sheet = pd.DataFrame({"sample": data.obs.index, "time": ""})
    if not data.no_times:
        sheet["time"] = data.obs["time"].to_numpy()
    if data.time_unit in SECONDS:
        sheet["time_unit"] = data.time_unit
    for name in [*data.roles, "title"]:
        if name in data.obs:
            sheet[name] = labels(data.obs[name])
    return sheet


def _values(data: Dataset) -> list[tuple[str, str]]:
    matrix = Matrix(data.X, data.source)
    genes = survey(matrix, data)
    scale = "unknown, since no gene varies"
    if genes.varies.any():
        scale = ", since ".join(
            recognise_scale(genes.subset(matrix, genes.varies)[1], genes, data.scale)
        )
    share = 1 - genes.observed.mean() / matrix.samples
    empty = np.sum(genes.observed == 0)
    return [("Scale", scale), ("Gaps", f"{share:.2%} of the values; {empty:,} genes are empty")]
