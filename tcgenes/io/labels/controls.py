"""Controls that bear no time of their own, and so start the series."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from tcgenes.errors import some
from tcgenes.io.labels.fields import untimed, without_replicate
from tcgenes.io.labels.numerals import numbers_in
from tcgenes.io.labels.reading import NoTimesError, Times
from tcgenes.io.labels.spellings import with_prefixes_settled
from tcgenes.io.labels.vocabulary import words
from tcgenes.support.arrays import Array

_START = re.compile(
    r"control|controls|ctrl|ctl|cont|con|baseline|basal|pre|pre(treat|infect|dos|vaccin|op)\w*"
    r"|before|start|initial|naive|none|mock|sham|vehicle|(un|non)(stim|(treat|stimulat|infect|induc"
    r"|injur|wound|expos|irradiat|inoculat|challeng|stress|activat|operat|differentiat)ed)"
)
_CLOCK = re.compile(r"(?i)(?<![a-z])[zc]t[ _]?\d|\d:\d")  # on which 0 is no start


def with_controls(
    read: Callable[[list[str]], Times], labels: list[str], about: list[str] | None, said: bool
) -> Times:
    """`about` is all else that is said of each sample. `said`: the labels are said to be times."""
    start = untimed(with_prefixes_settled(labels)) if labels else np.zeros(0, bool)
    if (
        start.any()
        and (controls(labels, start) | controls(about or labels, start))[start].all()
        and not any(map(_CLOCK.search, labels))
    ):
        with suppress(NoTimesError):
            times = read(list(compress(labels, ~start)))
            if (times.marked or said) and np.ptp(times.values) and times.values.min() >= 0:
                values, rest = np.zeros(len(labels)), np.array(labels, object)
                rest[start] = [without_replicate(label) for label in rest[start]]
                values[~start], rest[~start] = times.values, times.rest or ""
                named = some(dict.fromkeys(compress(labels, start)), 3)
                note = f"The controls {named} bear no time, and start the series at 0."
                return replace(times, values=values, rest=rest.tolist(), note=note)
    times = read(labels)
    last = times.values == times.values.max()
    if len(set(times.values)) < 3 or not controls(labels, last)[last].all():
        return times
    # No series ends in controls alone. A number in a unit of their own is their age.
    units = [{number.unit for number in numbers_in(label)} for label in labels]
    named = f"The controls, such as '{labels[last.argmax()]}',"
    if units[last.argmax()] <= {""}.union(*compress(units, ~last)):
        return replace(times, doubt=f"{named} are the only samples of the last time.")
    doubt = f"{named} start the series at 0, since their number seems to be an age."
    return replace(times, values=np.where(last, 0, times.values), doubt=doubt)


def controls(texts: list[str], among: Array) -> Array:
    """Which of these samples are called controls, by a word that none of the others bears."""
    said = [
        {word for word in re.findall(r"[a-z]+", words(text)) if _START.fullmatch(word)}
        for text in texts
    ]
    others = set().union(*(marks for marks, asked in zip(said, among, strict=True) if not asked))
    return np.asarray(among & np.array([bool(marks - others) for marks in said], bool))
