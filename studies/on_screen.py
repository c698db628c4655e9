"""What the studies of the window share: a real window that leaves the user's settings alone."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from PySide6.QtCore import QCoreApplication, QEvent

from gui.window.errors import ErrorReporter
from gui.window.main import MainWindow
from gui.window.start import has_display, prepare_application, wait_until


@contextmanager
def scratch_application() -> Iterator[tuple[Path, ErrorReporter]]:
    """A folder for files and settings, and the counter of unexpected errors."""
    if not has_display():
        raise SystemExit("This study opens the window. Run it on a desktop, or under xvfb-run.")
    reporter = ErrorReporter(show_dialog=False)
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, SMEFD_HOME=folder),
        patch.object(sys, "excepthook", reporter.report),
    ):
        prepare_application()
        yield Path(folder), reporter


@contextmanager
def open_window() -> Iterator[MainWindow]:
    window = MainWindow(unattended=True)
    window.resize(1366, 768)
    window.show()
    wait_until(window.windowHandle().isExposed)
    try:
        yield window
    finally:
        window.saver.never_ask = True
        window.close()
        window.deleteLater()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def finish_work(window: MainWindow) -> None:
    """Wait until the window is idle, and fail if it shows a problem."""
    wait_until(lambda: not (window.opener.jobs.busy or window.saver.jobs.busy or window.model.busy))
    if problem := window.messages.text("problem"):
        raise RuntimeError(problem)
