"""From `contrast=` to weights over the groups. Text is parsed, never evaluated."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import product
from numbers import Real

import numpy as np

from tcgenes.design.layout import Question
from tcgenes.errors import InputError, nearest, some
from tcgenes.experiment.columns import label
from tcgenes.support.arrays import Array

Contrast = str | Mapping[str, float]
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(?![\w.])")
_MOST_DEPTH = 50  # brackets


@dataclass(frozen=True)
class Factors:
    """The groups, and each one's level in each of the group columns."""

    groups: list[str]  # the reference first
    levels: dict[str, list[str]]

    def names(self) -> dict[str, Array]:
        """The weights that a name stands for. A level of one column is the mean of its groups."""
        known: dict[str, list[Array]] = {}
        for levels in self.levels.values():
            for level in dict.fromkeys(levels):
                at_level = np.array(levels) == level
                known.setdefault(level, []).append(at_level / at_level.sum())
        unique = {level: each[0] for level, each in known.items() if len(each) == 1}
        return unique | dict(zip(self.groups, np.eye(len(self.groups)), strict=True))


def question_of(contrast: Contrast | None, factors: Factors) -> Question:
    """The curves that a contrast asks about."""
    if contrast is None:
        return Question.usual(factors.groups)
    if not factors.groups:
        raise InputError("contrast compares groups, but no group was given. Pass both.")
    if isinstance(contrast, Mapping):
        text, weights = _from_mapping(contrast, factors)
    else:
        text = label(contrast)
        columns = [part.strip() for part in text.split(":")]
        if text not in factors.groups and all(name in factors.levels for name in columns):
            return _effect(list(dict.fromkeys(columns)), factors)
        weights = _Parser(text, factors).whole()
    if np.abs(weights).max() < 1e-12:
        raise InputError(f"The contrast '{text}' gives every group a weight of 0. Correct it.")
    return Question([text], np.where(np.abs(weights) < 1e-12, 0, weights)[None])


def _from_mapping(contrast: Mapping[str, float], factors: Factors) -> tuple[str, Array]:
    names, weights, parts = factors.names(), np.zeros(len(factors.groups)), list[str]()
    for name, weight in contrast.items():
        if label(name) not in names:
            raise _unknown(label(name), factors)
        if not isinstance(weight, Real) or not np.isfinite(weight):
            raise InputError(f"In contrast, the weight of '{name}' is {weight!r}. Give a number.")
        weights += weight * names[label(name)]
        times = f"{abs(weight):g} * " * (abs(weight) != 1)
        parts.append(f"{'-' if weight < 0 else '+'} {times}{label(name)}")
    return " ".join(parts).removeprefix("+ "), weights


def _effect(columns: list[str], factors: Factors) -> Question:
    """The main effect of one column or the interaction of several, averaged over the others."""
    if list(factors.levels) == columns[:1]:
        return Question.usual(factors.groups)
    levels = {name: np.array(each) for name, each in factors.levels.items()}
    others = [each for name, each in levels.items() if name not in columns]
    strata = np.unique([*others, [""] * len(factors.groups)], axis=1, return_inverse=True)[1]
    changed = [list(dict.fromkeys(factors.levels[name]))[1:] for name in columns]
    names, rows = [], []
    for chosen in product(*changed):
        steps = [
            (levels[name] == level) * 1.0 - (levels[name] == levels[name][0])
            for name, level in zip(columns, chosen, strict=True)
        ]
        row = reduce(np.multiply, steps)
        whole = np.bincount(strata.ravel(), row != 0) == 2 ** len(columns)
        if not whole.any():
            raise InputError(
                f"contrast='{':'.join(columns)}' cannot be tested: it needs every combination of "
                f"{some(chosen)} and the reference levels, and the groups are "
                f"{some(factors.groups, 12)}. Compare groups that exist, as in "
                f"'{factors.groups[1]} - {factors.groups[0]}'."
            )
        rows.append(row * whole[strata.ravel()] / whole.sum())
        differences = [
            f"{level} - {levels[c][0]}" for c, level in zip(columns, chosen, strict=True)
        ]
        names.append(" x ".join(f"({d})" for d in differences) if columns[1:] else differences[0])
    if not rows:
        raise InputError(f"One of {some(columns)} has a single level, and so no effect to test.")
    return Question(names, np.array(rows))


def _unknown(name: str, factors: Factors) -> InputError:
    alike = nearest(name, [*factors.groups, *factors.levels], 1)
    return InputError(
        f"In contrast, '{name}' is no group. "
        + (f"Is '{alike[0]}' meant? " if alike else "")
        + f"The groups are {some(factors.groups, 20)}, from {some(factors.levels)}."
    )


class _Parser:
    """Sums and multiples of groups. A group's name may itself hold spaces, dashes or digits."""

    def __init__(self, text: str, factors: Factors) -> None:
        self.text, self.rest, self.factors = text, text.replace("\u2212", "-"), factors
        self.names = dict(sorted(factors.names().items(), key=lambda item: -len(item[0])))

    def whole(self) -> Array:
        weights = self._sum(0)
        if self.rest or not weights.ndim:
            raise self._bad()
        return weights

    def _bad(self) -> InputError:
        return InputError(
            f"The contrast '{self.text[:200]}' is no weighted sum of groups. Write one such as "
            f"'{self.factors.groups[1]} - {self.factors.groups[0]}', or '(a + b)/2 - c'."
        )

    def _take(self, signs: str) -> str:
        self.rest = self.rest.lstrip()
        sign = self.rest[:1] if self.rest[:1] in signs else ""
        self.rest = self.rest[len(sign) :].lstrip()
        return sign

    def _sum(self, depth: int) -> Array:
        total = self._product(depth, self._take("+-"))
        while sign := self._take("+-"):
            term = self._product(depth, sign)
            if term.ndim != total.ndim:
                raise self._bad()
            total = total + term
        return total

    def _product(self, depth: int, sign: str) -> Array:
        value = self._atom(depth, number=False)
        while operator := self._take("*/"):
            other = self._atom(depth, number=operator == "/" or bool(value.ndim))
            if (other.ndim and (value.ndim or operator == "/")) or (operator == "/" and not other):
                raise self._bad()
            value = np.asarray(value * other if operator == "*" else value / other)
        return np.asarray(-value if sign == "-" else value)

    def _atom(self, depth: int, *, number: bool) -> Array:
        digits = _NUMBER.match(self.rest)
        if not (digits and (number or self.rest[digits.end() :].lstrip().startswith("*"))):
            for name, weights in self.names.items():
                if found := re.match(rf"([`'\"]?){re.escape(name)}\1(?![\w.])", self.rest):
                    self.rest = self.rest[found.end() :]
                    return weights
        if digits and (number or re.match(r"\s*[*/]", self.rest[digits.end() :])):
            self.rest = self.rest[digits.end() :]
            return np.array(float(digits[0]))
        if depth < _MOST_DEPTH and self._take("("):
            inner = self._sum(depth + 1)
            if not self._take(")"):
                raise self._bad()
            return inner
        word = re.match(r"[^-+*/()]+", self.rest)
        raise _unknown(word[0].strip(), self.factors) if word else self._bad()
