"""What a sample's label says beside its time: words for its condition, and its subject."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import isclose

from tcgenes.io.labels.crossing import with_fields_apart
from tcgenes.io.labels.numerals import numbers_in
from tcgenes.io.labels.spellings import with_prefixes_settled
from tcgenes.io.labels.vocabulary import DOSES, SECONDS, SUBJECTS

_REPEATS = (
    r"r|br|tr|(?:bio|biol|tech)?rep(?:l|licate|eat)?|sample|array|chip|slide|batch|set|series|run"
    r"|exp|expt|experiment|lane|plate|pool|culture|flask|dish|well|clone|gsm|lib|library|trial"
)
_ASIDE = re.compile(
    rf"(?i){_REPEATS}|biological|technical|biol?|tech|redo|rerun|duplicate|dup|dye|swap|cy[35]"
    r"|i{1,3}|iv"
)
_NUMBERED = re.compile(
    rf"(?i)(?<![a-z])((?:{_REPEATS}|{SUBJECTS})(?<!\br))"
    r"(?:[ _.#-]+(\d+)|[ _.#-]*([a-h]))(?![a-z])"
)
_DOSE = re.compile(rf"(\d+(?:[.,]\d+)?) ?({DOSES}|U|(?<=\d\d)C|(?<= )M)(?![^\W_])")
_TOKEN = re.compile(r"[+-]/[+-]|\+|\0|(?:[^\W_]|(?<=\d)[.,](?=\d)|%)+")
_TIME = "\0"


@dataclass(frozen=True)
class _Token:
    stem: str
    number: str  # from the first digit on
    place: Hashable  # the same for the tokens that play the same part in different labels
    early: bool  # it stands before the time


def replicated(*columns: Sequence[Hashable]) -> bool:
    """Whether most samples share their values in these columns with another sample."""
    counts = Counter(zip(*columns, strict=True))
    return 4 * sum(n for n in counts.values() if n > 1) >= 3 * counts.total()


def crossed(levels: Sequence[Hashable], time: Sequence[float]) -> bool:
    """Whether most samples have a level that is seen at several times."""
    seen = Counter(level for level, _ in set(zip(levels, time, strict=True)))
    return len(seen) > 1 and 2 * sum(seen[level] > 1 for level in levels) > len(levels)


def splits(levels: Sequence[Hashable], *known: Sequence[Hashable]) -> bool:
    """Whether the levels tell apart any samples that the known columns do not."""
    return len(set(zip(levels, *known, strict=True))) > len(set(zip(*known, strict=True)))


def without_time(label: str, time: float, unit: str) -> str:
    """The label with a mark in place of its time, and any other time, such as an age, apart."""
    numbers = numbers_in(label)
    naming = [
        number
        for number in numbers
        if isclose(number.value * SECONDS.get(number.unit, 0), time * SECONDS.get(unit, -1))
        or (number.value == time and not (number.unit and unit in SECONDS))
    ]
    taken = max(naming, key=lambda number: number.mark, default=None)
    for number in reversed(numbers):
        if number is taken or number.mark == 2:
            text = _TIME if number is taken else f"{number.value:g}{number.unit}"
            label = f"{label[: number.span[0]]} {text} {label[number.span[1] :]}"
    return label


def _tokens(label: str) -> list[_Token]:
    label = _NUMBERED.sub(lambda found: f" {found[1]}{found[2] or '0' + found[3]}", label)
    tokens: list[_Token] = []
    early = True
    for text in _TOKEN.findall(_DOSE.sub(r" \1\2 ", label).replace(" M ", "M ")):
        stem, number = re.split(r"(?=\d)|$", text, maxsplit=1)
        if _DOSE.fullmatch(text) or re.fullmatch(rf"[\d.]+({'|'.join(SECONDS)})", text):
            stem, number = text, ""
        early &= text != _TIME
        if text != _TIME:
            order = sum(t.stem.lower() == stem.lower() and t.early == early for t in tokens)
            tokens.append(_Token(stem, number, (stem.lower(), early or bool(stem), order), early))
    return tokens


def conditions(
    labels: Sequence[str], time: Sequence[float], unit: str
) -> tuple[list[list[str]], list[str] | None]:
    """Each label's words, without those that count replicates or chips; and its subject."""
    labels = with_prefixes_settled(with_fields_apart(list(labels)))
    tokens = [_tokens(without_time(text, t, unit)) for text, t in zip(labels, time, strict=True)]
    stems = [tuple(token.stem.lower() for token in of_label if token.stem) for of_label in tokens]
    named, subject = set(), None
    for place, first in {t.place: t for of_label in tokens for t in of_label if t.number}.items():
        numbers = [
            next((t.number for t in of_label if t.place == place), "") for of_label in tokens
        ]
        role = _role(first, numbers, stems, time)
        if role == "name":
            named.add(place)
        elif role == "subject" and subject is None:
            subject = [first.stem + number for number in numbers]
    letters = _counting_letters(tokens, stems, time)
    kept = [
        [t.stem + t.number * (t.place in named) for t in of_label if not _counts(t, letters)]
        for of_label in tokens
    ]
    return [[word for word in of_label if word] for of_label in kept], subject


def _counts(token: _Token, letters: set[str]) -> bool:
    """Whether a token only counts replicates. One bare letter does so only in a run, as a, b, c."""
    if len(token.stem) == 1 and not token.number:
        return token.stem.lower() in letters
    return bool(_ASIDE.fullmatch(token.stem))


def _role(
    token: _Token, numbers: list[str], stems: list[tuple[str, ...]], time: Sequence[float]
) -> str:
    """Whether the numbers at one place are part of a "name", a "subject", or only a "count"."""
    given = set(numbers) - {""}
    values = sorted({float(re.split(r"\D", number)[0]) for number in given})
    repeated = "" not in numbers and crossed(numbers, time)
    if _ASIDE.fullmatch(token.stem):
        return "count"
    if re.fullmatch(SUBJECTS, token.stem.lower()):
        return "subject" if repeated else "count"
    counts = values[0] == 1 and values[-1] <= 2 * len(values)
    if not token.stem and (counts or len(given) == 1 or not all(n.isdigit() for n in given)):
        return "count"
    if len(given) == 1:  # as in MCF7
        return "name"
    pairs = [(number, when) for number, when in zip(numbers, time, strict=True) if number]
    if not crossed([number for number, _ in pairs], [when for _, when in pairs]):
        return "count"
    again = replicated(numbers, stems, time)
    if repeated and (counts or (len(given) > 2 and not again and values[0] > 0)):
        return "subject"
    if again:
        return "name"
    return "count" if counts or values[-1] - values[0] < len(values) else "name"


def _counting_letters(
    tokens: list[list[_Token]], stems: list[tuple[str, ...]], time: Sequence[float]
) -> set[str]:
    """The letters a, b, c of replicates. Where each has replicates, they name groups."""
    single = [t for of_label in tokens for t in of_label if len(t.stem) == 1]
    run = set()
    for letter in "abcdefghijklmnopqrstuvwxyz":
        if not any(token.stem.lower() == letter for token in single):
            break
        run.add(letter)
    roman = {"i"} if any("ii" in of_label for of_label in stems) else set()
    return set() if replicated(stems, time) else run | roman
