"""Bioconductor's containers, matrices and data frames in .rds and .RData files."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.content.r_tree import Node, parse
from tcgenes.io.content.unpacking import damaged
from tcgenes.io.dataset import Dataset
from tcgenes.io.options import Options
from tcgenes.support import limits
from tcgenes.support.log import Log

# For the lists of edgeR and limma: the values, the samples' columns, and the scale.
_LISTS = {
    "DGEList": ("counts", "samples", "counts"),
    "EList": ("E", "targets", "log2"),
    "EListRaw": ("E", "targets", ""),
    "MAList": ("M", "targets", "log2"),
}


@dataclass(frozen=True)
class _Container:
    assays: dict[str, Node]
    samples: Node
    genes: Node
    ids: Node | None = None  # where the assays may have no names of rows
    scale: str = ""


def read_r(content: bytes, source: str, options: Options, log: Log) -> Dataset | pd.DataFrame:
    """A container as a data set; a matrix or a data frame as a table that is yet to be read."""
    name, node = _chosen(_tables(content, source), options.r_object, source)
    log.notes += [f"The R object '{name}' was read."] * bool(name)
    try:
        if container := _container(node):
            return _dataset(container, node.classes[0], source, options.layer, log)
        if (values := node.matrix()) is None:
            return node.frame()
        rows, columns = node.dimnames()
        if not columns:
            raise InputError(f"The matrix in {source} has no column names. Set its colnames in R.")
        return pd.DataFrame(values, rows or _numbered(len(values)), columns)
    except InputError:
        raise
    except (ValueError, IndexError, LookupError) as why:
        raise damaged(source, why) from None


def r_sheet(content: bytes, source: str) -> pd.DataFrame:
    """The one data frame of a file that serves as a sample sheet, or as annotations."""
    tables = _tables(content, source)
    frames = [name for name, node in tables.items() if _is_frame(node)]
    if len(frames) != 1:
        raise InputError(
            f"{source} holds {len(frames)} data frames. Save the right one alone, with saveRDS."
        )
    return tables[frames[0]].frame()


def _is_frame(node: Node) -> bool:
    return "data.frame" in node.classes or bool(node.slot("nrows") and node.slot("listData"))


def _is_table(node: Node) -> bool:
    is_matrix = node.kind in ("INT", "REAL") and len(node.slot("dim").numbers) == 2
    return is_matrix or "dgCMatrix" in node.classes or _is_frame(node) or bool(_container(node))


def _tables(content: bytes, source: str) -> dict[str, Node]:
    """Those within a plain list count too."""
    objects, found = parse(content, source), dict[str, Node]()
    for name, node in objects.items():
        inner = node.members if node.kind == "VEC" and not node.classes else {}
        each = {name: node} | {f"{name}${key}".lstrip("$"): item for key, item in inner.items()}
        found |= {key: item for key, item in each.items() if _is_table(item)}
    if not found:
        classes = {name for node in objects.values() for name in node.classes[:1]}
        raise InputError(
            f"{source} holds {some(sorted(classes)) or 'no table'}. Save an ExpressionSet, a "
            "SummarizedExperiment, a DGEList, an EList, an MAList, a matrix or a data frame."
        )
    return found


def _chosen(tables: dict[str, Node], asked: str | None, source: str) -> tuple[str, Node]:
    if asked is None and len(tables) == 1:
        return next(iter(tables.items()))
    if asked in tables:
        return str(asked), tables[str(asked)]
    have = [f"'{name}' ({(node.classes or ['matrix'])[0]})" for name, node in tables.items()]
    raise InputError(
        f"{source} holds the objects {', '.join(have[:20])}. Choose one with r_object= "
        "(--r-object)."
    )


def _container(node: Node) -> _Container | None:
    """Subclasses, such as DESeq2's, are known by their slots."""
    if kind := next((name for name in node.classes if name in _LISTS), None):
        values, about, scale = _LISTS[kind]
        return _Container({values: node[values]}, node[about], node["genes"], scale=scale)
    if assays := node.slot("assayData"):
        samples, genes = (node.slot(name, "data") for name in ("phenoData", "featureData"))
        return _Container(assays.members, samples, genes)
    if (assays := node.slot("assays")) and node.slot("colData"):
        # Bioconductor kept them in a reference class until release 3.10.
        listed = assays.slot("data") or assays.slot(".xData")[".->data"]
        ranges = node.slot("rowRanges")
        ids = ranges.slot("ranges", "NAMES") or ranges.slot("partitioning", "NAMES")
        return _Container(
            listed.slot("listData").members,
            node.slot("colData"),
            (ranges or node).slot("elementMetadata"),
            ids or node.slot("NAMES"),
        )
    return None


def _dataset(found: _Container, kind: str, source: str, layer: str | None, log: Log) -> Dataset:
    # An ExpressionSet's other elements, such as se.exprs, are about its values.
    only = next(iter(found.assays)) if len(found.assays) == 1 else "exprs"
    if (name := layer or only) not in found.assays:
        raise InputError(
            f"{source} has the assays {some(found.assays, 20) or 'none'}. Choose one with layer= "
            "(--layer)."
        )
    if (values := found.assays[name].matrix()) is None:
        raise InputError(
            f"The assay '{name}' of {source} is no matrix of numbers in that file. Make it one "
            "with as.matrix, and save it again."
        )
    limits.check_shape(source, *values.shape)
    log.notes.append(f"The values are '{name}' of the {kind}.")
    ids, names = found.assays[name].dimnames()
    var = _about(found.genes, ids or (found.ids.texts if found.ids else []), len(values))
    obs = _about(found.samples, names, values.shape[1])
    scale = found.scale or "counts" * (name == "counts")
    layers = {layer: values.T} if layer else {}
    return Dataset(values.T, obs, var, source, f"R's {kind}", log, scale=scale, layers=layers)


def _about(node: Node, names: list[str], count: int) -> pd.DataFrame:
    """R keeps a container's tables in the order of its matrix."""
    frame = node.frame()
    own = [] if isinstance(frame.index, pd.RangeIndex) else frame.index.tolist()
    index = pd.Index(names or own or _numbered(count), dtype=object)
    return frame.set_axis(index) if frame.shape[1] else pd.DataFrame(index=index)


def _numbered(count: int) -> list[str]:
    return [str(place + 1) for place in range(count)]
