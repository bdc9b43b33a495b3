"""The hidden factors of an analysis: what they follow, and which calls rest on them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.checks.factors import factors_of, resting
from tcgenes.model.fit import FittedModel
from tcgenes.support.arrays import Array, indicators, sum_of_squares, unit_length

_MOST = 10  # weaker factors are counted, but not described


@dataclass(frozen=True)
class FactorRecord:
    table: pd.DataFrame  # a row for each factor, strongest first
    scores: pd.DataFrame  # samples x factors

    def plain(self) -> dict[str, Any]:
        return {name: frame.to_dict("tight") for name, frame in vars(self).items()}

    @classmethod
    def from_plain(cls, stored: dict[str, Any]) -> FactorRecord:
        return cls(
            **{name: pd.DataFrame.from_dict(table, "tight") for name, table in stored.items()}
        )

    def described(self) -> str:
        """For the summary."""
        roles = self.table["role"].value_counts()
        if not len(roles):
            return "none stands out"
        words = {"response": "the response", "kept": "unproven, but kept", "noise": "noise"}
        each = [f"{roles[role]} counted as {text}" for role, text in words.items() if role in roles]
        return f"of the {len(self.table)} strongest, {', '.join(each)}"


def record_factors(fitted: FittedModel, samples: pd.DataFrame) -> FactorRecord | None:
    """None where no factors were sought."""
    if (factors := factors_of(fitted)) is None:
        return None
    design, data = fitted.design, fitted.experiment.data
    strongest = slice(min(factors.count, _MOST))
    scores = unit_length(design.to_values @ factors.directions[:, strongest]) * np.sqrt(
        len(samples)
    )
    scores *= np.where(np.sum(scores**3, axis=0) < 0, -1, 1)  # the sign is arbitrary
    role = factors.roles[strongest]
    index = pd.RangeIndex(1, len(role) + 1, name="factor")
    columns = {
        "variance": np.exp(factors.log_variance[strongest]),
        "qvalue": factors.unrelated[strongest],
    }
    columns |= {"role": role.tolist(), "n_genes": resting(fitted, factors, role != "noise")}
    rows, sheet = fitted.experiment.transform.samples, data.obs.drop(columns="time")
    for name, column in [("time", samples["time"]), *sheet.take(rows).items()]:
        if (explained := _explained(scores, column, smooth=name == "time")) is not None:
            columns[f"r2_{name}"] = explained
    return FactorRecord(pd.DataFrame(columns, index), pd.DataFrame(scores, samples.index, index))


def _explained(scores: Array, column: pd.Series[Any], *, smooth: bool) -> Array | None:
    """The adjusted R² of each factor on a column; None for one that is constant, or an id."""
    if column.dtype == object:
        column = column.map(str, na_action="ignore")
    codes = pd.factorize(column)[0]
    scores, codes = scores[codes >= 0], codes[codes >= 0]
    count, centred = int(codes.max(initial=-1)) + 1, scores - scores.sum(0) / max(len(codes), 1)
    if 1 < count <= len(codes) * 2 / 3:
        sums = indicators(codes).T @ centred
        fitted = sum_of_squares(sums / np.sqrt(np.bincount(codes))[:, None])
    elif count > 4 and column.dtype.kind in "iuf":
        ranks, count = column.dropna().rank().to_numpy(float), 4 if smooth else 2
        fitted = sum_of_squares(np.linalg.qr(np.vander(ranks / len(ranks), count))[0].T @ centred)
    else:
        return None
    left = 1 - fitted / np.maximum(sum_of_squares(centred), 1e-300)
    return np.asarray(np.clip(1 - left * (len(codes) - 1) / (len(codes) - count), 0, 1))
