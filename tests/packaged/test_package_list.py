import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    found = {
        ".".join([name, *path.parent.relative_to(ROOT / folder).parts])
        for folder, name in (("smefd", "smefd"), ("gui", "smefd_gui"))
        for path in (ROOT / folder).rglob("*.py")
    }
    assert set(listed) == found | {"smefd.data.resources", "smefd.data.scenarios"}
