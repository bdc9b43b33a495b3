"""GenePix and Agilent Feature Extraction files, of one colour or two."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.dataset import CONTROL
from tcgenes.io.raw.binary import blaming
from tcgenes.io.raw.members import Member
from tcgenes.io.raw.processed import (
    Processed,
    check_same_genes,
    one_channel,
    preview,
    preview_of_logs,
)
from tcgenes.io.raw.spot_tables import Columns
from tcgenes.preprocess import two_channel
from tcgenes.preprocess.background import normexp
from tcgenes.preprocess.quantiles import equalise
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.support.progress import progress

_CONTROL = re.compile(
    r"(?i)(empty|blank|buffer|water|h2o|dmso|\d*x? ?ssc|null|none|spike.?in|landing.?light"
    r"|((neg|pos)\w*[ _-]?)?(control|ctrl))([ _-]?\d*)"
)


@dataclass(frozen=True)
class Spots:
    var: pd.DataFrame
    foreground: Array  # colours x spots, red first
    background: Array
    bad: Array
    faint: int = 0  # how many of those were flagged as not found, or absent


def genepix(file: Member, log: Log) -> Spots:
    table = Columns(file.text(), r'\bBlock"?[\t;,]', file.source, log)
    found = {n[1] for name in table.names if (n := re.fullmatch(r"F(\d+) Median", name))}
    # Red has the longer wavelength. GenePix 1 numbers the colours instead, red first.
    waves = sorted(found, key=lambda wave: -int(wave) if len(wave) > 1 else int(wave))
    waves = [wave for wave in waves if np.nanmax(table.numbers(f"F{wave} Median"), initial=0) > 0]
    if not 0 < len(waves) < 3:
        raise InputError(
            f"{file.source} has {len(waves)} colours with a column such as 'F635 Median'. Export "
            "it with one or two."
        )
    var = table.frame("ID", ["Name", "GeneName", "Block", "Column", "Row"])
    labels = zip(table.text("ID"), var.get("Name", var.index), strict=True)
    control = np.array(
        [not a or bool(_CONTROL.fullmatch(a) or _CONTROL.fullmatch(b)) for a, b in labels]
    )
    if "ControlType" in table:
        control |= [kind.lower() not in ("", "false", "0") for kind in table.text("ControlType")]
    front, back = (np.array([table.numbers(f"{s}{wave} Median") for wave in waves]) for s in "FB")
    flags = table.numbers("Flags") if "Flags" in table else np.zeros(len(var))
    faint = int(np.isin(flags, (-50, -75)).sum())
    return Spots(var.assign(**{CONTROL: control}), front, back, flags < 0, faint)


def agilent(file: Member, log: Log) -> Spots:
    table = Columns(file.text(), r'^"?FEATURES', file.source, log)
    shown = [colour for colour in "rg" if f"{colour}MedianSignal" in table] or ["g"]
    var = table.frame("ProbeName", ["GeneName", "SystematicName", "Description", "Row", "Col"])
    flags = ["IsManualFlag", *(f"{colour}IsFeatNonUnifOL" for colour in shown)]
    marks = [table.numbers(flag) > 0 for flag in flags if flag in table]
    front, back = (
        np.array([table.numbers(f"{c}{side}MedianSignal") for c in shown]) for side in ("", "BG")
    )
    control, bad = np.abs(table.numbers("ControlType")) > 0, np.any([np.zeros(len(var)), *marks], 0)
    return Spots(var.assign(**{CONTROL: control}), front, back, bad)


def read_spotted(
    files: list[Member], parse: Callable[[Member, Log], Spots], kind: str, log: Log
) -> Processed:
    first, rows, bad, before = parse(files[0], log), [], [], []
    faint = 0
    for file in progress(files, len(files), "Reading", "array"):
        spots = first if file is files[0] else parse(file, log)
        check_same_genes(list(spots.var.index), list(first.var.index), file.source, files[0].source)
        if len(spots.foreground) != len(first.foreground):
            raise InputError(
                f"{file.source} and {files[0].source} differ in their number of colours. Read "
                "them apart."
            )
        net = spots.foreground - spots.background
        with blaming(file.source):
            rows.append(two_channel.ratios(*net) if len(net) == 2 else (normexp(net[0]),))
        bad.append(spots.bad)
        faint += spots.faint
        before.append(preview_of_logs(spots.foreground))
    values, *others = (np.array(each) for each in zip(*rows, strict=True))
    if others:
        layers = {"A": equalise(others[0])}
        after = preview(layers["A"])[:, None] + preview(values)[:, None] * np.array(
            [[0.5], [-0.5]], "f4"
        )
        previews = np.stack([before, after], axis=1)
        way = (
            f"normexp with an offset of {two_channel.OFFSET}, loess within arrays and quantiles "
            "of A between them, to log2(red / green)"
        )
    else:
        layers, values = {}, np.log2(equalise(values))
        previews = one_channel(np.array(before)[:, 0], preview(values))
        way = "normexp and quantile normalisation, to log2"
    values[np.array(bad)] = np.nan
    log.notes.append(
        f"{len(files)} {kind} arrays were processed by {way}. {np.sum(bad):,} flagged spots are "
        f"gaps, and {first.var[CONTROL].sum():,} controls are not tested."
    )
    return Processed(
        values,
        first.var,
        kind,
        previews=previews,
        layers=layers,
        faint_gaps=bool(faint > np.sum(bad) / 2),
    )
