"""The commands and their flags."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import NoReturn

from tcgenes import __version__
from tcgenes.store.catalogue import TABLES

_SCALES = ["log", "linear", "counts", "log2", "ln", "log10", "ct"]
ENRICHMENTS = ["response", "time", "pattern", "dynamics", "differences", "within_groups"]


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"tcgenes: error: {message}. See '{self.prog} --help'.\n")


def period(text: str) -> float | str:
    return text if text == "auto" else float(text)


def parser() -> ArgumentParser:
    # Abbreviated flags would break as soon as a new flag shared their start.
    main = _Parser(
        prog="tcgenes", description="Find the genes that respond over time.", allow_abbrev=False
    )
    main.add_argument("--version", action="version", version=f"tcgenes {__version__}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    texts = {
        "detect": "rank the genes of an expression table",
        "inspect": "show how a file is understood, without analysing it",
        "compare": "compare two saved results, gene by gene",
        "power": "plan the next study from a saved result",
        "place": "place samples on the time course of a saved result",
        "demo": "analyse a small simulated example",
    }
    detect, inspect, compare, power, place, demo = (
        commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in texts.items()
    )
    detect.usage = "%(prog)s FILE [--samples FILE] [--group COLUMN] [-o OUT] [--report OUT] [...]"
    _add_input(detect)
    _add_input(inspect)
    inspect.add_argument(
        "--write-samples", metavar="OUT", help="write the design as a sheet, to edit and pass back"
    )
    _add_design(detect)
    _add_model(detect)
    _add_output(detect, "by default, TSV on standard output")
    _add_output(demo, "by default, the top genes are shown")
    _add_comparison(compare)
    _add_plans(power)
    _add_placing(place)
    return main


def _add_comparison(command: ArgumentParser) -> None:
    add = command.add_argument
    add("first", help="a result that was saved with -o NAME.h5ad")
    add("second", help="another")
    add("--align", choices=["speed", "time"], help="estimate the second's speed, or its offset too")
    add("--genes", metavar="FILE", help="two columns: a gene of the first, and its match")
    _add_table_and_plot(command, "the strongest genes in both studies")


def _add_plans(command: ArgumentParser) -> None:
    add = command.add_argument
    add("pilot", help="a result that was saved with -o NAME.h5ad")
    add("--times", action="append", metavar="0,2,6", help="a design's times; may be repeated")
    add("--replicates", nargs="+", metavar="N", help="for each time and group; one or several")
    add("--budget", type=int, metavar="SAMPLES", help="suggest the best design of this size")
    add("--effect", type=float, metavar="LOG2", help="plan for responses of this size")
    _add_table_and_plot(command, "the designs against their samples")


def _add_placing(command: ArgumentParser) -> None:
    add = command.add_argument
    add("result", help="a result that was saved with -o NAME.h5ad")
    add("files", nargs="*", metavar="FILE", help="the new samples; by default, the result's own")
    add("--relative", action="store_true", help="for another platform or laboratory")
    add("--group", help="whose course to use; by default, the reference's")
    add("--genes", metavar="FILE", help="two columns: a gene of the result, and its match")
    add("--scale", choices=["auto", *_SCALES], default="auto", help="of the new samples")
    add("--layer", help="a layer of an AnnData, or an assay of an R object")
    _add_table_and_plot(command, "the result's own samples against their labelled times")


def _add_table_and_plot(command: ArgumentParser, drawn: str) -> None:
    add = command.add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write .csv, .tsv, .xlsx or .parquet; by default, TSV on standard output",
    )
    add("--plot", metavar="OUT", help=f"draw {drawn}, as .png, .svg or .pdf")


def _add_input(command: ArgumentParser) -> None:
    command.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table or its replicates, a GSE or GDS accession, or raw files or their folder",
    )
    add = command.add_argument_group("the samples and genes").add_argument
    add("--samples", metavar="FILE", help="a sample sheet, matched by sample name")
    add("--design", choices=["auto", "none"], help="find time, group and subject in the metadata")
    add("--time", metavar="COLUMN", help="the column of times, or one time per sample: 0,0,2,2,...")
    add("--time-unit", metavar="UNIT", help="the unit of times that are plain numbers, such as h")
    add("--stages", action="append", metavar="A,B,C", help="named stages as times, in this order")
    add("--annotations", metavar="FILE", help="a GEO platform, or any table of ids and symbols")
    add = command.add_argument_group("reading, where a file leaves a choice").add_argument
    add("--platform", metavar="GPL", help="the platform, where a GEO series has several")
    add("--cdf", metavar="FILE", help="the chip's CDF, for CEL files")
    add("--layer", help="a layer of an AnnData, or an assay of an R object")
    add("--values", metavar="NAME", help="the block of columns to read, such as 'LFQ intensity'")
    add("--r-object", metavar="NAME", help="the object of an .RData file")
    add("--sheet", help="the sheet of a workbook")
    add("--samples-in", choices=["columns", "rows"], help="the table's orientation")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    add("--encoding", help="the text encoding, such as cp1250")
    add(
        "--collapse",
        nargs="?",
        const=True,
        default=False,
        metavar="COLUMN",
        help="merge probes with the same id, or with the same value in this annotation",
    )
    add("--collapse-method", choices=["mean", "sum", "highest"], default="mean")


def _add_design(command: ArgumentParser) -> None:
    add = command.add_argument_group("the question and the design").add_argument
    add(
        "--group",
        action="append",
        metavar="COLUMN",
        help="ask whether the curves differ between these groups; several as strain,treatment",
    )
    add("--reference", metavar="GROUP", help="the group with which the others are compared")
    add("--subject", metavar="COLUMN", help="any unit that was measured more than once")
    add("--covariates", nargs="+", action="extend", metavar="COLUMN", help="adjust for batch, age")
    add(
        "--baseline",
        choices=["auto", "zero", "flat"],
        default="auto",
        help="no response is a curve at 0, or a constant one; with groups, flat tests the "
        "interaction of group and time",
    )
    add("--contrast", help="the curve to test: 'heat - control', a group, a column, or 'a:b'")
    add("--trait", metavar="COLUMN", help="test the slope for one unit of this, such as a dose")
    add("--dye", metavar="COLUMN", help="the column that marks dye swaps")
    add("--subset", action="append", metavar="COLUMN=A,B", help="analyse these samples only")
    add("--exclude", nargs="+", action="extend", metavar="SAMPLE", help="leave these samples out")


def _add_model(command: ArgumentParser) -> None:
    add = command.add_argument_group("which genes are selected").add_argument
    add("--fdr", type=float, help="the false discovery rate of the list (default 0.05)")
    add("--threshold", type=float, default=0.0, metavar="LOG2", help="test against this effect")
    add("--min-effect", type=float, default=0.0, metavar="LOG2", help="the least effect to select")

    add = command.add_argument_group("rhythms and other curves").add_argument
    add("--period", type=period, help="the period of a rhythm in the times' unit, or auto")
    add("--harmonics", type=int, metavar="N", help="of the Fourier basis; 1 is a plain rhythm")
    add("--basis", choices=["legendre", "fourier", "wavelet"], help="by default, legendre")
    add("--degree", type=int, help="the highest degree of the Legendre basis")
    add("--wavelet", metavar="NAME", help="the wavelet, such as haar or db2")

    add = command.add_argument_group("to overrule the model's choices").add_argument
    for flag, choices, text in (
        ("--scale", _SCALES, "the scale of the values"),
        ("--normalize", ["none", "median", "quantile"], "how the arrays are made comparable"),
        ("--time-scale", ["linear", "log", "rank"], "the axis on which curves are smooth"),
    ):
        add(flag, choices=["auto", *choices], default="auto", help=text)
    add(
        "--control-genes",
        nargs="+",
        action="extend",
        metavar="GENE",
        help="normalise by these genes, or by spike-ins",
    )
    add("--method", choices=["adaptive", "paper"], default="adaptive", help="by default, adaptive")
    add("--no-whiten", dest="whiten", action="store_false", help="treat the arrays as independent")


def _add_output(command: ArgumentParser, default: str) -> None:
    add = command.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="OUT",
        help="write .csv, .tsv, .xlsx, .parquet, .rnk, .txt (the selected genes) or .h5ad (the "
        f"whole result); may be repeated; {default}",
    )
    add("--report", metavar="OUT.html", help="write a report that works offline")
    add(
        "--clusters",
        nargs="?",
        type=int,
        const=True,
        default=False,
        metavar="N",
        help="add the selected genes' patterns to the ranking",
    )
    for table in TABLES:
        add(table.flag, metavar="OUT", help=f"write {table.about}")

    add = command.add_argument_group("gene sets and regulators").add_argument
    add(
        "--gene-sets",
        nargs="+",
        action="extend",
        metavar="GMT",
        help="test these sets of genes; GO takes them from the annotation",
    )
    add("--ontology", metavar="OBO", help="give each GO term the genes of the terms below it")
    add("--regulators", metavar="FILE", help="test this network of source, target and weight")
    add("--min-genes", type=int, metavar="N", help="leave out smaller sets (default 5)")
    add("--min-targets", type=int, metavar="N", help="leave out smaller regulators (default 5)")
    add("--activities", metavar="OUT", help="write the table of regulators")
    add("--activities-by", choices=["response", "time"], default="response", help="its rows")
    add("--enrichment", metavar="OUT", help="write the table of gene sets")
    add(
        "--enrichment-by", choices=ENRICHMENTS, default="response", help="what to test the sets for"
    )
