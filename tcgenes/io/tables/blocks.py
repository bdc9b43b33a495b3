"""Tables in which each sample has several columns, such as its counts and its FPKM."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from tcgenes.errors import InputError, some
from tcgenes.io.labels.vocabulary import words
from tcgenes.support.arrays import Array

_MEASURE = re.compile(
    r"\b(counts?|reads|[fr]pkm|tpm|cpm|intensity|lfq|i ?baq|peptides|coverage|abundances?|signal"
    r"|normali[sz]ed|norm|raw|length)\b"
)
PLAIN = "plain"  # the block whose headers are the samples' bare names
Block = dict[int, str]  # a column's sample


class SeveralBlocksError(InputError):
    def __init__(self, source: str, blocks: Sequence[str], cause: str) -> None:
        super().__init__(
            f"{source} {cause}. Choose one of {some(blocks, 12)} with values= (--values), or give "
            "a sample sheet that names its columns."
        )
        self.blocks = blocks


def blocks_in(headers: dict[int, str]) -> dict[str, Block]:
    """The sets of columns that name one measure before or after the same samples."""
    found: dict[str, Block] = {}
    for column, header in headers.items():
        for cut in re.finditer(r"[ _.:|()\[\]-]+", header):
            sides = header[: cut.start()], header[cut.end() :]
            for measure, sample in (sides, sides[::-1]):
                if (
                    sample
                    and _MEASURE.search(words(measure))
                    and not _MEASURE.search(words(sample))
                ):
                    found.setdefault(measure.rstrip(")]"), {})[column] = sample
    # In 'Intensity wt 0h', the measure is the shortest that all its samples share.
    blocks: dict[str, Block] = {}
    for name, block in sorted(found.items(), key=lambda item: (-len(item[1]), len(item[0]))):
        if len(block) > 1 and not any(block.keys() & other.keys() for other in blocks.values()):
            blocks[name] = block
    samples = {sample for block in blocks.values() for sample in block.values()}
    if len(bare := {j: header for j, header in headers.items() if header in samples}) > 1:
        blocks[PLAIN] = bare
    return blocks


def repeated_blocks(headers: dict[int, str], numbers: Array) -> dict[str, Block]:
    """The same headers over again, where the values show that they are no further replicates.

    `numbers` has a row for each column of the table.
    """
    columns, names = list(headers), list(headers.values())
    width = len(set(names))
    if not 1 < width < len(names) or names != names[:width] * (len(names) // width):
        return {}
    each = numbers[columns, :1000].reshape(len(names) // width, width, -1)
    whole = [not (block % 1 > 0).any() for block in each]
    steps = np.nan_to_num(np.diff(each[:2]))  # another unit keeps the order of a sample's genes
    same = (
        each.shape[2] > 30 and not (steps[0] * steps[1] < 0).any() and (steps[0] != steps[1]).any()
    )
    if len(set(whole)) == 1 and not same:
        return {}
    spans = (columns[start : start + width] for start in range(0, len(columns), width))
    return {f"block {i}": {j: headers[j] for j in span} for i, span in enumerate(spans, 1)}


def choose_block(
    headers: dict[int, str], numbers: Array, listed: Collection[str], asked: str | None, source: str
) -> tuple[str, Block] | None:
    """The block that was asked for or that the sheet names; None in a table of one kind."""
    blocks = repeated_blocks(headers, numbers) or blocks_in(headers)
    if asked is None:
        sets = [frozenset(block.values()) for block in blocks.values()]
        if not any(one & other for i, one in enumerate(sets) for other in sets[:i]):
            return None
        named = [n for n, b in blocks.items() if any(headers[j].lower() in listed for j in b)]
    else:
        named = [name for name in blocks if words(name) == words(asked)]
    if not blocks:
        raise InputError(f"{source} has one column for each sample. Leave values out.")
    if len(named) != 1:
        cause = (
            f"has no values '{asked}'" if asked else "has several kinds of value for each sample"
        )
        raise SeveralBlocksError(source, list(blocks), cause)
    block = blocks[named[0]]
    whole = any(headers[j].lower() in listed for j in block)
    return named[0], {j: headers[j] if whole else block[j] for j in sorted(block)}
