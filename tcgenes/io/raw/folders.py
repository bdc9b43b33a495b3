"""Recognising raw files, and bringing those of one kind together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from pathlib import Path, PurePosixPath

import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import names_a, symbol_column
from tcgenes.io.options import Options, absolute
from tcgenes.io.raw import cdf, cel
from tcgenes.io.raw.members import Member, members_of, on_disk, titles_of, without_endings
from tcgenes.io.raw.processed import Processed
from tcgenes.io.samples.sheet import named_in
from tcgenes.support.log import Log

_SIGNS = {
    "GenePix": rb'\s*"?ATF"?[\t;, ]',
    "Agilent": rb'(?s).{0,3000}?\n"?FEPARAMS',
    "Illumina": rb"(?i)(?![!^])(.*\n){0,20}?.*AVG_Signal",
}
_COUNT_SIGNS = {  # below any titles
    "STAR": rb'\s*"?N_unmapped',
    "Salmon": rb'\s*"?Name.*NumReads',
    # Rows of an id, perhaps a name, and a count, with no header above them. R writes 1e+05.
    "HTSeq": rb'\s*("?\w[^\t;,\r\n]*[\t;,]([^\t\r\n\d][^\t\r\n]*\t)?'
    rb'"?(\d+(\.0+)?|\d(\.\d+)?[eE]\+?\d+)"?[\t;, ]*[\r\n]\s*){5}',
}


def kind_of(file: Member) -> str | None:
    head, name = file.head, file.path.name.lower()
    if head.startswith(cel.STARTS) or re.search(r"\.cel(\.gz)?$", name):
        return "CEL"
    if head.startswith(cdf.STARTS):
        return "CDF"
    table = head[len(titles_of(head.decode("latin-1"))) :]
    kind = _matching(_SIGNS, head) or _matching(_COUNT_SIGNS, table)
    first = re.split(rb"[\t;,]", table, maxsplit=1)[0].decode("latin-1")
    if kind == "HTSeq" and names_a(first, "gene", "sample"):
        return None
    return kind or ("GenePix" if re.search(r"\.gpr(\.gz)?$", name) else None)


def _matching(signs: dict[str, bytes], start: bytes) -> str | None:
    return next((kind for kind, sign in signs.items() if re.match(sign, start)), None)


def read_arrays(
    paths: Sequence[Path], listed: Collection[str], options: Options, log: Log
) -> Dataset | None:
    """None where the paths are plain tables. `listed` holds the cells of a sample sheet."""
    with ExitStack() as opened:
        held = [members_of(path, opened) for path in paths]
        files = [
            file
            for path, own in zip(paths, held, strict=True)
            for file in ([on_disk(path)] if own is None else own)
        ]
        packed = any(own is not None for own in held)
        kinds = [_kind_or_none(file) if packed else kind_of(file) for file in files]
        if not packed and not any(kinds):
            return None
        source = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
        kind, chosen = _choose(files, kinds, source, listed if packed else None, log)
        cdfs = [file for file, own in zip(files, kinds, strict=True) if own == "CDF"]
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
        symbols=symbol_column(done.var, surely=True) or "",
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
    # Salmon writes genes beside transcripts where it was given a map.
    by_gene = {file.path.parent for file, _ in pairs if file.path.name.startswith("quant.genes")}
    pairs = [(f, k) for f, k in pairs if f.path.parent not in by_gene or "genes" in f.path.name]
    stems = {without_endings(PurePosixPath(name).name) for name in listed or ()}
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
    from tcgenes.io.raw import affymetrix, count_files, illumina, spotted

    if kind == "CEL":
        return affymetrix.read_affymetrix(files, cdfs, log)
    if kind == "Illumina":
        return illumina.read_illumina(files, log)
    if kind in ("GenePix", "Agilent"):
        parse = spotted.genepix if kind == "GenePix" else spotted.agilent
        return spotted.read_spotted(files, parse, kind, log)
    return count_files.read_counts(files, kind, log)
