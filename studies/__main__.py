"""Runs the long studies and benchmarks, which print the tables of docs/figures.md."""

import argparse
import os
from importlib import import_module
from pathlib import Path

DEFAULT = ["paper", "robust", "benchmark"]


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    folder = Path(__file__).parent
    known = sorted(path.stem for path in folder.glob("[a-z]*.py") if "\ndef main(" in path.read_text("utf-8"))
    parser = argparse.ArgumentParser(prog="./run studies", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join(known)}; default: {' '.join(DEFAULT)}"
    )
    names = parser.parse_args().names or DEFAULT
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no study is named {unknown[0]}. Use: {', '.join(known)}.")
    for name in names:
        import_module(f"studies.{name}").main()


if __name__ == "__main__":
    main()
