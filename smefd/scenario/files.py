"""Finding and reading scenario files."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from ..basics.bundled import bundled_folder
from ..basics.errors import InputError
from ..basics.files import read_text
from .scenario import Scenario

_LARGEST_FILE = 2_000_000  # bytes


def bundled_scenarios() -> dict[str, Path]:
    """The scenarios that ship with smefd, by name, the paper's first."""
    paths = sorted(bundled_folder("scenarios").glob("*.toml"))
    return {path.stem: path for path in sorted(paths, key=lambda path: not path.stem.startswith("paper"))}


def scenario_path(name: Path | str) -> Path:
    """The file that a path or a bundled name stands for."""
    path, bundled = Path(name), bundled_scenarios()
    if not os.path.isfile(path) and str(name) in bundled:  # noqa: PTH113 (Path.is_file can raise)
        return bundled[str(name)]
    if not os.path.lexists(path):
        raise InputError(
            f"{name}: no such scenario. Give the path of a file, or one of: {', '.join(bundled)}."
        )
    return path


def read_scenario_text(name: Path | str) -> str:
    """The text of a scenario file or of a bundled scenario."""
    return read_text(scenario_path(name), _LARGEST_FILE)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text copied from a web page has spaces that look plain, and that TOML refuses.
        return tomllib.loads(re.sub("[\u00a0\u2000-\u200b\u202f\u3000\ufeff]", " ", text))


def parse_scenario(text: str, source: str = "scenario") -> Scenario:
    """A scenario from TOML text. Errors start with `source`."""
    try:
        data = _parse_toml(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source}: not valid TOML: {error}. Correct it there: text needs straight quotes, "
            "numbers a decimal point, and no key may appear twice. Save the file as UTF-8."
        ) from None
    return Scenario.from_data(data, source)


def load_scenario(name: Path | str) -> Scenario:
    """A scenario from a path or a bundled name."""
    return parse_scenario(read_scenario_text(name), str(name))
