"""The command line. Scientific libraries are imported only once a command runs."""

from __future__ import annotations

import errno
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from tcgenes.cli.arguments import parser
from tcgenes.errors import FULL, InputError, TcgenesWarning


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = parser().parse_args(argv)
    if argv is None:
        _set_up_process()
    if isinstance(sys.stdout, io.TextIOWrapper):  # whatever the locale, no id is lost
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", TcgenesWarning)
            warnings.showwarning = _show
            module = "studies" if arguments.command in ("compare", "power", "place") else "commands"
            getattr(import_module(f"tcgenes.cli.{module}"), arguments.command)(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"tcgenes: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("tcgenes: error: out of memory. Store the table as .h5ad or Zarr.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("tcgenes: interrupted", file=sys.stderr)
        return 130
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        closed = isinstance(error, BrokenPipeError) or (
            error.errno == errno.EINVAL and not error.filename
        )
        if not closed and error.errno not in FULL:
            raise
        # Python would try standard output again on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno in FULL:  # a broken pipe, as with `| head`, is no fault
            message = f"Cannot write to standard output: {error.strerror}. Make room, or use -o."
            print(f"tcgenes: error: {message}", file=sys.stderr)
            return 2
    return 0


def _set_up_process() -> None:
    # A scheduler's stop, or a closed terminal, then cleans up as Ctrl-C does.
    for stop in filter(None, [signal.SIGTERM, getattr(signal, "SIGHUP", None)]):
        if signal.getsignal(stop) != signal.SIG_IGN:  # as under nohup
            signal.signal(stop, signal.default_int_handler)
    # Blocks of genes have threads of their own. Those of OpenBLAS would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What Arrow has freed then serves NumPy too.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def _show(message: Warning | str, *_: object, **__: object) -> None:
    print(f"tcgenes: warning: {message}", file=sys.stderr)
