"""Where the scenarios and resources that ship with smefd lie."""

from pathlib import Path
from typing import Literal


def bundled_folder(name: Literal["scenarios", "resources"]) -> Path:
    """Inside the package in an installed wheel; beside it in a checkout and in the packaged app."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / name
    return installed if installed.is_dir() else package.parent / name
