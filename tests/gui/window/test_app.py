"""The entry point, the tour, and unexpected errors."""

import gc
import sys
import weakref

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from gui import theme
from gui.app import main
from gui.window import tour
from gui.window.errors import ErrorReporter, log_path
from gui.window.main import MainWindow

PATIENCE = 120_000


def test_a_screenshot_shows_the_end_of_the_run(answers, short_voyage, tmp_path):
    with short_voyage.open("a") as file:
        file.write('[[faults]]\nthruster = "right"\ntime = 7.0\n')
    assert main([str(short_voyage), "--screenshot", str(tmp_path / "shot.png")]) == 0
    assert QImage(str(tmp_path / "shot.png")).pixelColor(20, 30).name() == theme.palette().alarm
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize("content", [None, "a,b\n1,2\n3,4\n"])
def test_a_screenshot_of_a_bad_file_fails_with_a_message(answers, tmp_path, capsys, monkeypatch, content):
    monkeypatch.setenv("SMEFD_NO_OPENGL", "1")
    if content:
        (tmp_path / "log.csv").write_text(content)
    assert main([str(tmp_path / "log.csv"), "--screenshot", str(tmp_path / "shot.png")]) == 2
    assert "log.csv" in capsys.readouterr().err and not (tmp_path / "shot.png").exists()


def test_the_tour_loops_with_captions_until_the_user_takes_over(qtbot, new_window, short_voyage, monkeypatch):
    other = short_voyage.with_name("other.toml")
    other.write_text('title = "<i>Other</i>"\ndescription = "Watch this."\n' + short_voyage.read_text())
    monkeypatch.setattr(tour, "gallery_order", lambda: {"short": short_voyage, "other": other})
    window, captions = new_window(unattended=True), []
    window.tour.playing_time = 0.1
    window.tour.dwelling_time = 10
    window.tour.scenario_started.connect(
        lambda: captions.append((window.tour.title.text(), window.tour.caption.text()))
    )
    window.tour.start()
    qtbot.waitUntil(lambda: len(captions) >= 3, timeout=PATIENCE)
    assert captions[1] == ("2 of 2: <i>Other</i>", "Watch this.") and captions[2] == captions[0]
    window.model.edit_scenario(window.model.scenario.with_value("seed", 3))
    assert not window.tour.running and window.tour.isHidden() and not window.saver.never_ask


def test_an_unexpected_error_is_shown_once_logged_and_loses_nothing(
    qtbot, window, settle, cases, monkeypatch
):
    model, reporter = window.model, ErrorReporter()
    window.opener.open(cases / "right-20.csv")
    settle(window)
    model.alerts.set_note(model.alerts.alerts[0], "keep me")
    monkeypatch.setattr(sys, "excepthook", reporter.report)
    for _ in range(3):
        model.jobs.queue("Diagnosing", lambda progress: 1 / 0, print)
    settle(window)
    qtbot.waitUntil(lambda: reporter.dialog is not None, timeout=PATIENCE)
    reporter.dialog.copy_button.click()
    assert QApplication.clipboard().text().count("ZeroDivisionError") == 1 and reporter.count == 3
    assert log_path().read_text().count("ZeroDivisionError") == 1
    reporter.dialog.reject()
    assert list(window.saver.current_run().notes.values()) == ["keep me"]


def test_a_closed_window_is_freed_with_its_data(qtbot, answers):
    def play_and_close():
        window = MainWindow(unattended=True)
        window.saver.never_ask = True
        with qtbot.waitExposed(window, timeout=PATIENCE):
            window.show()
        window.player.play()
        qtbot.waitUntil(lambda: window.model.end > 0, timeout=PATIENCE)
        window.close()
        window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return weakref.ref(window.model)

    play_and_close()  # PyOpenGL keeps the stack of whoever imports it first
    model = play_and_close()
    qtbot.wait(100)
    gc.collect()
    assert model() is None
