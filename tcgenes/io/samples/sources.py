"""Where the times stand. All that is said of the samples is weighed, best evidence first."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from tcgenes.errors import some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.fields import is_round
from tcgenes.io.labels.reading import NoTimesError, Times
from tcgenes.io.labels.times import times_from_column, times_from_names
from tcgenes.io.labels.tokens import crossed, replicated, splits
from tcgenes.io.labels.vocabulary import SECONDS, UNITS, names_a, words
from tcgenes.io.samples.metadata import cells, characteristics, starting, submitted
from tcgenes.io.samples.time_columns import Found, from_columns, with_unit

_ELAPSED = re.compile(r"\b(duration|period|interval|post|after|since|elapsed|incubation|harvest)\b")
_AGE = re.compile(r"\b(age|stage|development\w*)\b")
_OUTCOME = re.compile(
    r"\b(surviv\w*|relapse|recurr\w*|metasta\w*|follow ?up|[drp]fs|dmfs|os|death|(post)?mortem|pmi"
    r"|onset|diagnos\w*|disease|illness|storage|doubling|scan\w*|hyb\w*|date)\b"
)
_QUANTITY = re.compile(r"\b(dose|dosage|concentration|temperature|moi|passage|patient|donor)\b")
_PROSE = 12  # words


def find_times(data: Dataset, columns: list[str], *, chosen: bool, strict: bool) -> Found:
    """`columns` are named for the time. With `strict`, weak evidence is none."""
    obs, theirs = data.obs, submitted(data.obs)
    if chosen or set(columns) - set(theirs):
        found = from_columns(data, columns, chosen=chosen)
        if chosen or len(set(found.times.values)) > 1:
            return found
        try:
            return _weighed(data, [], strict)
        except NoTimesError:
            return found
    varying = [name for name in theirs if names_a(name, "time") and obs[name].nunique() > 1]
    return _weighed(data, [name for name in varying if not _OUTCOME.search(words(name))], strict)


def _weighed(data: Dataset, named: list[str], strict: bool) -> Found:
    found, failures = list[Found](), list[NoTimesError]()
    for reading in _readings(data, named, strict):
        if isinstance(reading, Found):
            found.append(reading)
        elif not found:
            failures.append(reading)
            if reading.ambiguous and (len(failures) > 1 or named):
                break  # weaker evidence would settle it by chance alone
    # A column of times that cannot be read still says which samples share a time.
    if named and found and not found[0].column:
        found = [f for f in found if not splits(f.times.values.tolist(), cells(data.obs, named[0]))]
    if not found:
        reason = max(failures, key=lambda e: (e.ambiguous, e.telling))
        mend = (
            ". Give a sample sheet with the columns 'sample' and 'time' (samples=, or --samples), "
            "or put the times in the names, as in 'wt_30min_r1'."
        )
        raise NoTimesError(f"{reason}{mend * (str(reason)[-1] != '.')}", ambiguous=reason.ambiguous)
    if not found[0].times.marked and submitted(data.obs):  # bare numbers in titles come last
        found.sort(key=lambda each: not (each.times.marked and each.weighty))
    if strict and not found[0].times.unit:  # time points 1, 2, 3 give way to their hours
        timed = [f for f in found if f.times.unit and _same_order(f.times, found[0].times)]
        found = [*timed[:1], *found]
    best = found[0]
    for other in found[1:]:
        if other.weighty and other.times.marked and (place := _disagree(best, other)) is not None:
            doubt = (
                f"For {data.obs.index[place]}, the time is {best.times.shown(place)} by "
                f"{best.origin}, and {other.times.shown(place)} by {other.origin}. The first was "
                "taken."
            )
            return replace(best, times=replace(best.times, doubt=doubt))
    return best


def _readings(data: Dataset, named: list[str], strict: bool) -> Iterator[Found | NoTimesError]:
    obs, geo = data.obs, submitted(data.obs)
    keyed = [name for name in characteristics(obs) if name in geo or strict]
    keyed = [name for name in keyed if not _OUTCOME.search(words(name))]
    keyed = [name for name in keyed if not names_a(name, "time") and obs[name].nunique() > 1]
    texts = starting(obs, "title", "source_name_ch", "characteristics_ch")
    about = [
        " ".join(row) for row in zip(*(cells(obs, n) for n in ["", *texts, *keyed]), strict=True)
    ]
    if named:
        try:
            found = from_columns(data, named, chosen=False, about=about)
            visits = any(
                crossed(cells(obs, str(n)), [*found.times.values])
                for n in obs
                if names_a(n, "subject")
            )
            if strict and not visits and not _planned(found.times):
                raise NoTimesError(
                    f"the values of '{found.column}' follow no schedule", telling=True
                )
            yield found
        except NoTimesError as error:
            yield NoTimesError(str(error), ambiguous=error.ambiguous, telling=True)
    elapsed = [name for name in keyed if _ELAPSED.search(words(name)) or _has_unit(name)]
    elapsed = [name for name in elapsed if not _AGE.search(words(name))]
    yield from _from_traits(obs, elapsed, about, weighty=True)
    for name in ["", *texts]:
        yield _from_text(obs, name, about if name else None, strict)
    others = [name for name in keyed if name not in elapsed + texts]
    yield from _from_traits(obs, sorted(others, key=lambda n: bool(_AGE.search(words(n)))), about)
    for name in starting(obs, "description"):
        yield _from_text(obs, name, about, strict)


def _has_unit(name: str) -> bool:
    return any(len(word) > 1 and word in UNITS and word != "min" for word in words(name).split())


def _planned(times: Times) -> bool:
    """Whether someone chose these times, and did not measure them."""
    values = times.values.tolist()
    return (replicated(values) and 2 * len(set(values)) <= len(values)) or is_round(times.values)


def _from_traits(
    obs: pd.DataFrame, names: list[str], about: list[str], *, weighty: bool = False
) -> Iterator[Found]:
    """The characteristics that hold planned times with a unit, whatever their key."""
    for name in names:
        age = bool(_AGE.search(words(name)))
        try:
            if weighty or age:
                times = times_from_column(with_unit(obs, name), about)
            else:
                times = times_from_names(cells(obs, name), "text", about)
        except NoTimesError:
            continue
        values = np.unique(times.values) * SECONDS.get(times.unit, 1)
        # Animals of 8 to 10 weeks are of one age. Embryos of 8 to 10 days are not.
        grown = age and SECONDS["d"] * 22 < values[-1] < 2 * values[0]
        enough = len(values) > 2 - (weighty or (not age and replicated(times.values.tolist())))
        if times.unit not in ("", "yr") and enough and not grown and _planned(times):
            doubt = times.doubt or f"'{name}' was taken for the time." * age
            yield Found(replace(times, doubt=doubt), f"the column '{name}'", name, weighty)


def _from_text(
    obs: pd.DataFrame, name: str, about: list[str] | None, strict: bool
) -> Found | NoTimesError:
    """The times in the samples' names, or in a text that GEO holds for each."""
    labels, title = cells(obs, name), name in ("", "title")
    try:
        times = times_from_names(labels, "text" if name else "names", about)
        _check_channels(obs, name, times)
    except NoTimesError as error:
        if name.startswith("description"):
            return NoTimesError(str(error))
        return NoTimesError(str(error), ambiguous=error.ambiguous, telling=name == "title")
    values, prose = times.values.tolist(), np.median([len(x.split()) for x in labels]) > _PROSE
    if name.startswith("description"):
        sound = times.marked and _planned(times) and not (prose and strict)
        doubt = f"The times were read from the descriptions, such as '{labels[-1][:80]}'."
        times = replace(times, doubt=times.doubt or doubt * bool(prose))
    elif times.marked:
        ages = times.unit in ("wk", "mo", "yr") or ":" in labels[-1]
        sound = _planned(times) or not name or not (ages and (strict or not title))
    else:
        doses = [cells(obs, n) for n in characteristics(obs) if _QUANTITY.search(words(n))]
        dosed = any(not splits(own, values) and not splits(values, own) for own in doses)
        sound = title and not (name and (dosed or (strict and not replicated(values))))
    if not sound:
        return NoTimesError(
            f"the numbers in {some(labels, 3)} do not look like times", telling=title
        )
    origin = f"the samples' {name}" if name else "the sample names"
    return Found(times, origin, weighty=not name.startswith("description"))


def _check_channels(obs: pd.DataFrame, name: str, times: Times) -> None:
    """Refuse the times of one channel where the other's differ, as after a dye swap."""
    if "_ch1" not in name or (other := name.replace("_ch1", "_ch2")) not in obs:
        return
    try:
        theirs = times_from_names(list(obs[other]), "text")
    except NoTimesError:
        return
    if not np.array_equal(theirs.values, times.values):
        raise NoTimesError(
            f"'{name}' and '{other}' give different times. Pass the right one as time, or give a "
            "sample sheet.",
            ambiguous=True,
        )


def _same_order(one: Times, other: Times) -> bool:
    ranks = [np.unique(times.values, return_inverse=True)[1] for times in (one, other)]
    return np.array_equal(ranks[0], ranks[1])


def _disagree(best: Found, other: Found) -> int | None:
    """A sample on which two readings differ. Time points may number the times of the first."""
    first, second = best.times, other.times
    if not second.unit and _same_order(first, second):
        return None
    both = first.unit in SECONDS and second.unit in SECONDS
    scale = SECONDS[second.unit] / SECONDS[first.unit] if both else 1
    unlike = ~np.isclose(first.values, second.values * scale, rtol=0.01)
    return int(unlike.argmax()) if unlike.any() else None
