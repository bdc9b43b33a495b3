"""Profiles and banded curves, at any times within the sampled range."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tcgenes.basis import BASES, Basis
from tcgenes.basis.axis import positions
from tcgenes.basis.protocol import monotone_cubic
from tcgenes.errors import InputError, check_choice
from tcgenes.findings.record import Analysis
from tcgenes.model.curves import Fits
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Drawing:
    """Continues curves from the sampled times to others."""

    basis: Basis
    sampled: Array  # positions on the smooth axis
    wanted: Array
    times: Array

    @classmethod
    def at(cls, analysis: Analysis, times: ArrayLike | None) -> Drawing:
        sampled, params = analysis.times, analysis.params
        try:
            wanted = sampled if times is None else np.atleast_1d(np.asarray(times, dtype=float))
        except (TypeError, ValueError):
            raise InputError("times must be numbers. To choose genes, pass genes=.") from None
        slack = 1e-9 * np.ptp(sampled)
        inside = (wanted >= sampled[0] - slack) & (wanted <= sampled[-1] + slack)
        if wanted.ndim != 1 or not inside.all():
            raise InputError(
                f"Curves are known only within the sampled range, {sampled[0]:g} to "
                f"{sampled[-1]:g}. Ask for a list of times within it."
            )
        kind: Any = BASES[params["basis"]]
        basis = kind(**{field.name: params[field.name] for field in fields(kind)})
        scale, clipped = params["time_scale"], wanted.clip(sampled[0], sampled[-1])
        return cls(basis, positions(sampled, scale), positions(sampled, scale, clipped), wanted)

    @classmethod
    def finely(cls, analysis: Analysis, points: int = 120) -> Drawing:
        """At enough times to look smooth, the sampled ones among them."""
        times = analysis.times
        each = max(points // (len(times) - 1), 1)
        steps = np.arange((len(times) - 1) * each + 1) / each
        return cls.at(analysis, np.interp(steps, np.arange(len(times)), times))

    def __call__(self, curves: Array, *, smooth: bool = True) -> Array:
        """From (groups x sampled times) x genes to genes x groups x wanted times."""
        groups = len(curves) // len(self.sampled)
        rows = curves.T.reshape(-1, len(self.sampled))
        if not np.array_equal(self.sampled, self.wanted):
            draw = self.basis.draw if smooth else monotone_cubic
            rows = draw(self.sampled, rows, self.wanted)
        return rows.reshape(curves.shape[1], groups, len(self.wanted))


def expression(fit: Fits) -> tuple[Array, Array]:
    """Every group's curve on the scale of the data, and half the width of its band."""
    reference = np.zeros((len(fit.background) - len(fit.mean), fit.mean.shape[1]))
    curves = fit.background + np.vstack([reference, fit.mean])
    return curves, np.vstack([reference * np.nan, fit.half])


def profiles(analysis: Analysis, rows: Array, times: ArrayLike | None) -> pd.DataFrame:
    draw = Drawing.at(analysis, times)
    contrasts = max(len(analysis.groups) - 1, 1)
    values = np.zeros((len(rows), contrasts, len(draw.times)))
    selected = analysis.selected[rows]
    values[selected] = draw(analysis.expansion.to_curve @ analysis.kept(rows[selected]))
    columns: pd.Index[Any] = pd.Index(draw.times, name="time")
    if contrasts > 1:
        columns = pd.MultiIndex.from_product(
            [analysis.groups[1:], columns], names=["group", "time"]
        )
    flat = values.reshape(len(rows), len(columns))
    return pd.DataFrame(flat, analysis.table.index.take(rows), columns)


def banded(analysis: Analysis, rows: Array, times: ArrayLike | None, kind: str) -> pd.DataFrame:
    check_choice("kind", kind, ["response", "expression"])
    draw, fit, groups = Drawing.at(analysis, times), analysis.fits(rows), analysis.groups
    curve, width = expression(fit) if kind == "expression" else (fit.mean, fit.half)
    mean, half = draw(curve).ravel(), draw(width, smooth=False).ravel()
    levels = {"gene": analysis.table.index.take(rows), "time": pd.Index(draw.times)}
    if groups:
        shown = pd.Index(groups[kind == "response" :])
        levels = {"gene": levels["gene"], "group": shown, "time": levels["time"]}
    frame = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(False)
    return frame.assign(mean=mean, lower=mean - half, upper=mean + half)
