"""Sizes beyond which tcgenes refuses at once, before memory runs out."""

from __future__ import annotations

from tcgenes.errors import InputError

GENES = 5_000_000
SAMPLES = 25_000
TIMES = 2_000
GROUPS = 200
LONG_ROWS = 50_000_000  # of a long table
CURVE_TIMES, CURVE_VALUES = 10_000, 100_000_000  # that `curves` and `profiles` give
SETS = 100_000  # or regulators
PATTERNS = PANELS = DESIGNS = 100
LABELS = 200  # genes, sets or regulators that a plot names
PLANNED_SAMPLES = 2_000  # in a design of `power`
VISITS = 1_000  # samples of one subject; the cost grows with their cube
LINE = 64 * 2**20  # bytes; a line with a value for each of GENES genes has room
VALUES = 1_000_000_000  # held in memory at once: 8 GB
BYTES = 4 * 2**30  # of text, after decompression
# Tables of measurements shrink to a tenth at best. A small file that swells this much is none.
EXPANSION = 200
ALWAYS_EXPANDS_TO = 2**25


def check(count: int, limit: int, what: str, mend: str = "Ask for fewer.") -> None:
    if count > limit:
        raise InputError(f"There are {count:,} {what}, and the limit is {limit:,}. {mend}")


def check_shape(source: str, genes: int, samples: int, *, in_memory: bool = True) -> None:
    """Refuse a table with too many genes, samples or values."""
    for count, limit, what in ((genes, GENES, "genes"), (samples, SAMPLES, "samples")):
        if count > limit:
            raise InputError(
                f"{source} has {count:,} {what}, and the limit is {limit:,}. Check that genes and "
                "samples are not swapped, or split the table."
                + " Single cells must first be summed by tcgenes.pseudobulk."
                * (what == "samples")
            )
    if in_memory and genes * samples > VALUES:
        raise InputError(
            f"{source} has {genes * samples:,} values, and the limit in memory is {VALUES:,}. "
            "Store it as .h5ad or Zarr, which tcgenes reads block by block."
        )


def check_bytes(source: str, expanded: int, stored: int) -> None:
    """Refuse a file that is, or unpacks to, too much."""
    limit = min(BYTES, max(ALWAYS_EXPANDS_TO, EXPANSION * stored))
    if expanded > limit:
        raise InputError(
            f"{source} holds more than {limit / 2**20:,.0f} MiB when unpacked, the limit for a "
            "file of its size. If it is a real table, store it as .h5ad or Zarr."
        )
