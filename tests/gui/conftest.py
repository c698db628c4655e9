"""Window tests use the X display they are given, and keep settings and journals in a temporary folder."""

from collections import deque

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt

from gui import theme
from gui.tasks import stop_all_tasks

PATIENCE = 120_000  # ms; only a hang takes this long

QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)


@pytest.fixture(autouse=True)
def isolated_application(qapp, tmp_path, monkeypatch):
    monkeypatch.setenv("SMEFD_HOME", str(tmp_path / "home"))
    if not qapp.styleSheet() or theme.palette().name != "dark":
        theme.set_theme("dark")
    yield
    stop_all_tasks()
    qapp.processEvents()


class Answers:
    """Stands in for the user at every blocking question. One that the test did not foresee is an error."""

    def __init__(self):
        self.queue = deque()
        self.asked = []

    def give(self, *answers):
        self.queue.extend(answers)

    def __call__(self, parent, subject, *rest):
        self.asked.append(subject)
        assert self.queue, f"the window asked about {subject!r}"
        return self.queue.popleft()


@pytest.fixture
def answers(monkeypatch):
    from gui.window import prompts

    answers = Answers()
    for question in ("ask_about_unsaved", "ask_files_to_open", "ask_file_to_save"):
        monkeypatch.setattr(prompts, question, answers)
    return answers


@pytest.fixture
def settle(qtbot):
    """Waits until a window or a model has no work left."""

    def settle(subject):
        parts = [subject] if hasattr(subject, "jobs") else [subject.opener, subject.saver, subject.model]
        qtbot.waitUntil(lambda: not any(part.jobs.busy for part in parts), timeout=PATIENCE)

    return settle


@pytest.fixture
def new_window(qtbot, answers):
    """Opens main windows, and closes them afterwards without a question."""
    from gui.window.main import MainWindow

    windows = []

    def new_window(**options):
        windows.append(window := MainWindow(**options))
        with qtbot.waitExposed(window, timeout=PATIENCE):
            window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow, timeout=PATIENCE)
        return window

    yield new_window
    for window in windows:
        window.saver.never_ask = True
        window.saver.jobs.cancel()
        window.close()
        qtbot.waitUntil(window.isHidden, timeout=PATIENCE)
        window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def window(new_window):
    return new_window()


@pytest.fixture
def short_voyage(cases, tmp_path):
    """The file of a healthy run of 8 s, with a comment in it."""
    path = tmp_path / "short.toml"
    voyage = 'format = 1\nduration = 8.0  # enough for a test\nroute = { kind = "straight", speed = 1.6 }\n'
    path.write_text((cases / "reference.toml").read_text().replace("format = 1\n", voyage))
    return path
