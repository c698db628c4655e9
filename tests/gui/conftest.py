"""Window tests use the X display they are given, and keep settings and journals in a temporary folder."""

import pytest
from PySide6.QtCore import QCoreApplication, Qt

from gui import theme
from gui.tasks import stop_all_tasks

QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)


@pytest.fixture(autouse=True)
def isolated_application(qapp, tmp_path, monkeypatch):
    monkeypatch.setenv("SMEFD_HOME", str(tmp_path / "home"))
    if not qapp.styleSheet() or theme.palette().name != "dark":
        theme.set_theme("dark")
    yield
    stop_all_tasks()
    qapp.processEvents()
