"""The command line. Scientific libraries are imported only once a command runs."""

from __future__ import annotations

import ctypes
import errno
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from tcgenes.cli.arguments import parser
from tcgenes.errors import FULL, InputError, TcgenesWarning

_M_ARENA_MAX = -8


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
            getattr(_commands(arguments.command, own_process=argv is None), arguments.command)(
                arguments
            )
        sys.stdout.flush()
        if argv is None:
            gc.freeze()  # or Python would sweep every object on leaving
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
    # With one heap, what a thread or Arrow has freed serves all the others.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)


def _show(message: Warning | str, *_: object, **__: object) -> None:
    print(f"tcgenes: warning: {message}", file=sys.stderr)


def _commands(name: str, *, own_process: bool) -> ModuleType:
    """Import the libraries. Sweeping their objects for garbage would take a tenth of a run."""
    if own_process:
        gc.disable()
    commands = import_module(
        "tcgenes.cli.studies" if name in ("compare", "power") else "tcgenes.cli.commands"
    )

    if own_process:
        gc.freeze()
        gc.set_threshold(100_000)
        gc.enable()
    return commands
