"""The plain record of an analysis, which curves, patterns, exports, plots and the report read."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar, cast

import numpy as np
import pandas as pd

from tcgenes.checks.factor_record import FactorRecord
from tcgenes.checks.verdict import Verdict
from tcgenes.design.layout import Question
from tcgenes.model.curves import Estimates, Expression
from tcgenes.model.fit import FittedModel
from tcgenes.model.posterior import Answer
from tcgenes.store.params import Params
from tcgenes.store.provenance import Provenance
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.blocks import PART, in_parts
from tcgenes.support.progress import waiting
from tcgenes.support.threads import serial_blas

T = TypeVar("T")


@dataclass(frozen=True)
class Expansion:
    """The selected genes in the basis."""

    names: list[str]  # of the coefficients
    to_curve: Array  # curve values x coefficients
    kept: Array  # coefficients x selected genes, in rank order


@dataclass(frozen=True)
class Enrichment:
    """The gene sets that were last tested, and what has been found of them so far."""

    sets: dict[str, list[str]]  # the members that matched
    column: str | None  # the annotation that they matched; None for the ids
    note: str
    tables: dict[str, pd.DataFrame]  # by what they were tested
    names: dict[str, str] | None = None  # of sets that go by an id; None without an ontology
    untested: dict[str, list[str]] = field(default_factory=dict)  # too small, or too large
    arguments: dict[str, Any] = field(default_factory=dict)  # of the command that tests them

    def label(self, name: str) -> str:
        return (self.names or {}).get(name, name)


@dataclass(frozen=True)
class Regulons:
    """The same for the network that was last tested."""

    targets: dict[str, dict[str, float]]  # each regulator's that matched, with their weights
    column: str | None
    note: str
    tables: dict[str, pd.DataFrame]
    untested: dict[str, dict[str, float]] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Analysis:
    """A row is a place in `table`, which is in rank order."""

    table: pd.DataFrame
    selected: Array
    order: Array  # the place in the input of each row
    params: Params
    samples: pd.DataFrame
    annotations: pd.DataFrame  # in the input's order
    notes: list[str]
    warnings: list[str]
    times: Array
    groups: list[str]  # the reference first; empty for one series
    question: Question
    expansion: Expansion
    estimate_genes: Callable[[Array], Estimates]  # takes places in the input
    fitted: Callable[[], FittedModel]  # the model, for further questions
    recipe: Callable[[], dict[str, Any]]  # how to fit it again from saved values
    inputs: list[str]  # files that no output may replace
    previews: dict[str, Array]  # of raw arrays, as in `Dataset`
    provenance: Provenance
    verdict: Verdict | None  # None where a saved result holds none
    enrichment: Enrichment | None = None
    regulons: Regulons | None = None
    factors: FactorRecord | None = None
    sheet: pd.DataFrame = field(default_factory=pd.DataFrame)  # all that was said of the samples
    cache: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What takes long to work out is kept. Those who take it must not change it."""
        if key not in self.cache:
            with waiting("Working"):
                self.cache[key] = make()
        return cast(T, self.cache[key])

    @property
    def input_rows(self) -> Array:
        """The row of each gene of the input: the inverse of `order`."""
        rows = np.empty_like(self.order)
        rows[self.order] = np.arange(len(rows))
        return rows

    @property
    def tested(self) -> Array:
        return np.asarray(self.table["score"].notna().to_numpy())

    @property
    def genes(self) -> list[str]:
        """The selected genes, strongest first."""
        return list(self.table.index[self.selected].tolist())

    @property
    def level_is_free(self) -> bool:
        """Whether only changes were tested, so that a curve's level says nothing."""
        return bool(self.params.shapes_only or (self.params.centred and not self.question.compares))

    @property
    def compares_groups(self) -> bool:
        return self.question.compares and not self.question.is_slope

    @property
    def rhythmic(self) -> bool:
        """Whether the curves are rhythms, and not the differences between two."""
        return bool(self.params.period) and not self.question.compares

    @property
    def covered(self) -> Array:
        """Contrasts x times: within the span that all of a contrast's groups cover."""
        whole = [self.times[[0, -1]]] * len(self.question.names)
        first, last = np.array(self.params.spans or whole).T[:, :, None]
        return np.asarray((first <= self.times) & (self.times <= last))

    def within_spans(self, curves: Array) -> Array:
        """(Contrasts x times) x genes, with NaN where nothing was compared."""
        return np.where(self.covered.reshape(-1, 1), curves, np.nan)

    @property
    def members(self) -> Array:
        """Groups x samples. A shared control belongs to every group."""
        member = np.asarray(self.samples.get("group", [""] * len(self.samples)))
        return np.array([(member == name) | (member == "") for name in self.groups or [""]])

    @property
    def cell_members(self) -> Array:
        """(Groups x times) x samples: the same for each group at each time."""
        at_time = indicators(np.searchsorted(self.times, self.samples["time"].to_numpy()))
        return np.vstack([at_time.T * member for member in self.members])

    def time_names(self, times: Iterable[float]) -> list[str]:
        """Times as text: numbers, or the names of stages."""
        stages = self.params.stages
        return [stages[int(t)] if stages and t == int(t) else f"{t:.6g}" for t in times]

    def moment(self, time: float) -> str:
        """A time with its unit, or a stage."""
        return f"{self.time_names([time])[0]} {self.params.time_unit}".strip()

    def sampled_by(self, onsets: Array | float) -> Array:
        """The first sampled time at or after each onset. Within a step, no order is known."""
        steps = np.searchsorted(self.times, np.asarray(onsets) - 1e-9)
        return np.asarray(self.times[np.minimum(steps, len(self.times) - 1)])

    def curve_columns(self, times: Array) -> pd.Index[Any]:
        """Times or, where several curves are tested, groups and times."""
        columns: pd.Index[Any] = pd.Index(times, name="time")
        if len(names := self.question.names) > 1:
            return pd.MultiIndex.from_product([names, columns], names=["group", "time"])
        return columns

    def long_frame(
        self, rows: Array, groups: list[str], times: Array | None = None
    ) -> pd.DataFrame:
        """A row for each gene, any group, and any time."""
        levels = {"gene": self.table.index.take(rows)}
        if self.groups:
            levels["group"] = pd.Index(groups)
        if times is not None:
            levels["time"] = pd.Index(times)
        places = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
        each = zip(levels.items(), places, strict=True)
        frame = pd.DataFrame({name: level.take(at) for (name, level), at in each})
        if times is not None and self.params.stages:
            frame["stage"] = np.resize(self.time_names(times), len(frame))
        return frame

    def ask(
        self,
        rows: Array,
        question: Callable[[Expression], Sequence[Array]],
        *,
        jointly: bool = True,
    ) -> list[Array]:
        """Put a question to the posterior of these tested rows, as in `ask_in_spans`."""
        some = rows if len(rows) else np.zeros(1, int)  # one gene shows the shapes of no answer
        answers = self.fitted().ask(self.order[some], question, jointly=jointly)
        return [answer[..., : len(rows)] for answer in answers]

    def plain_sums(self, rows: Array, weights: Array) -> Answer:
        """Sums of the tested curves by least squares or, where gaps leave none, the posterior's."""
        some = rows if len(rows) else np.zeros(1, int)
        sums = np.array(self.fitted().least_squares(self.order[some], weights))[..., : len(rows)]
        if (gaps := np.isnan(sums[0]).any(axis=0)).any():
            sums[..., gaps] = self.ask(rows[gaps], lambda c: c.response.ask(weights), jointly=False)
        return Answer(*sums)

    def by_row(self, other: FittedModel, values: Array) -> Array:
        """Values in the rank order of another fit of the same genes, in that of this one."""
        placed = np.empty_like(values)
        placed[other.order] = values
        return np.asarray(placed[self.order])

    def estimates(self, rows: Array) -> Estimates:
        """The data and the curves of these rows."""
        return self.estimate_genes(self.order[rows])

    def from_estimates(self, rows: Array, function: Callable[[Estimates], Array]) -> Array:
        """A function of these rows' estimates, of which few are held at once."""
        genes, samples = self.order[rows], len(self.samples)
        chosen = self.order[self.selected]
        if 0 < len(chosen) * samples <= PART and self.selected[rows].all():  # asked for most often
            estimates = self.once("estimates", lambda: self.estimate_genes(chosen))
            return function(estimates.take(np.cumsum(self.selected)[rows] - 1))
        with serial_blas():
            return in_parts(
                lambda part: [function(self.estimate_genes(part))], genes, samples, "Fitting"
            )[0]

    def kept(self, rows: Array) -> Array:
        """Coefficients x these rows."""
        kept, chosen = np.zeros((len(self.expansion.names), len(rows))), self.selected[rows]
        kept[:, chosen] = self.expansion.kept[:, np.cumsum(self.selected)[rows[chosen]] - 1]
        return kept


class Recorded(Protocol):
    """A `Result`, as those who draw it see it."""

    @property
    def analysis(self) -> Analysis: ...
