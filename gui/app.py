"""The entry point of the window."""

import argparse
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from smefd.basics.version import VERSION
from smefd.cli import COMMANDS


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="smefd-gui",
        description="Open smefd's window.",
        epilog=f"The command line, `smefd COMMAND` or `./run COMMAND`, has: {', '.join(COMMANDS)}.",
    )
    parser.add_argument("file", nargs="?", help="a scenario or its bundled name, a log, or a saved run")
    parser.add_argument("--config", type=Path, metavar="TOML", help="the scenario to diagnose a log with")
    parser.add_argument("--version", action="version", version=f"smefd {VERSION}")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--screenshot", type=Path, metavar="OUT.png", help="run to the end, save the window, exit"
    )
    mode.add_argument("--demo", action="store_true", help="play a captioned tour in a loop")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or with --screenshot 2 for bad input and 1 after an unexpected error."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.demo and (arguments.file or arguments.config):
        parser.error("--demo plays the bundled scenarios. Leave out the file.")

    # Imported only now, so that --help answers at once and needs no display.
    from .window.start import run_window

    earlier = sys.excepthook, threading.excepthook, signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the journal has a live run up to its last second
    try:
        return run_window(arguments)
    finally:
        sys.excepthook, threading.excepthook = earlier[:2]
        signal.signal(signal.SIGINT, earlier[2])


if __name__ == "__main__":
    sys.exit(main())
