"""Recognising raw files, and bringing those of one kind together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset
from tcgenes.io.identifiers import symbol_column
from tcgenes.io.options import Options, absolute, sample_of
from tcgenes.io.raw import cdf, cel
from tcgenes.io.raw.count_files import QUANTIFIERS, kind_of_counts, read_counts
from tcgenes.io.raw.members import Member, members_of, on_disk
from tcgenes.io.raw.processed import Processed
from tcgenes.io.samples.sheet import named_in
from tcgenes.support.log import Log

_SIGNS = {
    "GenePix": rb'\s*"?ATF"?[\t;, ]',
    "Agilent": rb'(?s).{0,3000}?\n"?FEPARAMS',
    "Illumina": rb"(?i)(?![!^])(.*\n){0,20}?.*AVG_Signal",
}


def kind_of(file: Member, *, alone: bool = False) -> str | None:
    """A file that stands `alone` may also be a plain table, or one of several replicates."""
    head, name = file.head, file.path.name.lower()
    if cel.is_scan(head) or re.search(r"\.cel(\.gz)?$", name):
        return "CEL"
    if head.startswith(cdf.STARTS):
        return "CDF"
    kind = next((kind for kind, sign in _SIGNS.items() if re.match(sign, head)), None)
    kind = kind or kind_of_counts(head.decode("latin-1"), alone=alone)
    return kind or ("GenePix" if re.search(r"\.gpr(\.gz)?$", name) else None)


def read_arrays(
    paths: Sequence[Path], listed: Collection[str], options: Options, log: Log
) -> Dataset | None:
    """None where the paths are plain tables. `listed` holds the cells of a sample sheet."""
    with ExitStack() as opened:
        held = [members_of(path, opened) for path in paths]
        files = [
            file
            for path, members in zip(paths, held, strict=True)
            for file in ([on_disk(path)] if members is None else members)
        ]
        packed = any(members is not None for members in held)
        kinds = [_kind_or_none(file) if packed else kind_of(file, alone=True) for file in files]
        if not packed and not any(kinds):
            return None
        source = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
        kind, chosen = _choose(files, kinds, source, listed if packed else None, log)
        cdfs = [file for file, kind in zip(files, kinds, strict=True) if kind == "CDF"]
        if options.cdf is not None:
            cdfs = [on_disk(Path(options.cdf).expanduser())]
        done = _process(kind, chosen, cdfs, log)
    names = done.samples or [file.sample for file in chosen]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Several files in {source} give the sample {some(twice)}. Keep one, or rename them."
        )
    inputs = [
        *map(str, paths),
        *(file.source for file in [*chosen, *cdfs]),
    ]
    return Dataset(
        done.values, pd.DataFrame(index=names), done.var, source, done.format, log,
        files=list(dict.fromkeys(absolute(path) for path in inputs if Path(path).is_file())),
        scale=done.scale, layers=done.layers, faint_gaps=done.faint_gaps,
        symbols=symbol_column({str(n): c for n, c in done.var.items()}, surely=True) or "",
        previews={} if done.previews is None else dict(zip(names, done.previews, strict=True)),
    )  # fmt: skip


def _kind_or_none(file: Member) -> str | None:
    """In a folder, an archive of other things is no concern of ours."""
    return None if file.path.suffix.lower() in (".zip", ".docx", ".ods", ".pptx") else kind_of(file)


def _choose(
    files: list[Member],
    kinds: list[str | None],
    source: str,
    listed: Collection[str] | None,
    log: Log,
) -> tuple[str, list[Member]]:
    """The samples' files. Of a folder or an archive, those that a sample sheet lists."""
    pairs = [
        (file, kind) for file, kind in zip(files, kinds, strict=True) if kind not in (None, "CDF")
    ]
    others = [file for file, kind in zip(files, kinds, strict=True) if kind is None]
    # Salmon and RSEM write genes beside transcripts.
    by_gene = {file.sample for file, _ in pairs if ".genes." in file.path.name}
    pairs = [(f, k) for f, k in pairs if f.sample not in by_gene or ".genes." in f.path.name]
    # A pipeline's folder also has the counts of its quality checks, such as those by biotype.
    if listed is not None and (quantified := [pair for pair in pairs if pair[1] in QUANTIFIERS]):
        if checks := {kind for _, kind in pairs} - {*QUANTIFIERS, "two-column"}:
            log.notes.append(f"Beside the quantifier's files, {some(checks)} were passed over.")
        pairs = quantified
    # A table of two columns beside a program's own files is one of its by-products.
    if any(kind not in ("two-column", "HTSeq") for _, kind in pairs):
        pairs = [(f, k) for f, k in pairs if k != "two-column" or listed is None]
    stems = {sample_of(name) for name in listed or ()}
    names = [name for name in stems if len(name) > 1 and not name.isdigit()]
    wanted = [pair for pair in pairs if pair[0].sample in stems]
    wanted = wanted or [pair for pair in pairs if named_in(pair[0].sample, names)]
    if wanted and len(wanted) < len(pairs):
        left_out = [file.path.name for file, kind in pairs if (file, kind) not in wanted]
        log.warnings.append(
            f"In {source}, {some(left_out)} are not among the samples, and were left out."
        )
        pairs = wanted
    found = sorted({str(kind) for _, kind in pairs})
    if not found:
        raise InputError(
            f"{source} is a folder or an archive without raw arrays or counts, and no Zarr store. "
            "Give the file with the table."
        )
    if len(found) > 1:
        raise InputError(
            f"{source} mixes files of the kinds {some(found)}. Give those of one kind."
        )
    # A file that is named like the samples' is one of them, and must not be lost in silence.
    endings = {file.path.name.removeprefix(file.sample) for file, _ in pairs}
    alike = [file.source for file in others if file.path.name.removeprefix(file.sample) in endings]
    if listed is None and others:
        raise InputError(
            f"{others[0].source} is no {found[0]} file, as the others are. Leave it out."
        )
    if alike:
        log.warnings.append(f"{some(alike)} are no {found[0]} files, and were left out.")
    return found[0], [file for file, _ in pairs]


def _process(kind: str, files: list[Member], cdfs: list[Member], log: Log) -> Processed:
    from tcgenes.io.raw import affymetrix, illumina, spotted

    if kind == "CEL":
        return affymetrix.read_affymetrix(files, cdfs, log)
    if kind == "Illumina":
        return illumina.read_illumina(files, log)
    if kind in ("GenePix", "Agilent"):
        parse = spotted.genepix if kind == "GenePix" else spotted.agilent
        return spotted.read_spotted(files, parse, kind, log)
    return read_counts(files, kind, log)
