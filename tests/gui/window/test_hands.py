"""What only a hand finds: keys that go to whatever has the focus, and panels that are dragged."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

LEFT, CONTROL, KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier, Qt.Key
PATIENCE = 120_000


def press(window, key, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.keyClick(window.windowHandle(), key, modifier)


def type_over(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)


@pytest.fixture
def duration(window):
    window.area.docks["setup"].bring_forward()
    return window.editor.reveal(("duration",)).widget


@pytest.mark.parametrize("ending", [KEY.Key_Return, KEY.Key_Tab])
@pytest.mark.parametrize("text", ["60", "-5"])
def test_a_right_or_wrong_value_is_undone_from_within_the_form(window, duration, text, ending):
    before = duration.text()
    type_over(duration, text)
    press(window, ending)
    assert window.model.document.modified or window.editor.problems
    press(window, KEY.Key_Z, CONTROL)
    assert duration.text() == before and not window.model.document.modified and not window.editor.problems


def test_undo_takes_back_typing_before_it_takes_back_an_edit(window, duration):
    type_over(duration, "60")
    press(window, KEY.Key_Return)
    duration.end(False)
    QTest.keyClicks(duration, "0")
    press(window, KEY.Key_Z, CONTROL)
    assert (duration.text(), window.model.scenario.duration) == ("60", 60)


def test_the_report_is_exported_while_a_note_is_written(window, answers, settle, cases, tmp_path):
    window.opener.open(cases / "right-20.csv")
    settle(window)
    type_over(window.alerts.explanation.note, "Rope in the screw")
    answers.give(tmp_path / "report.html")
    press(window, KEY.Key_E, CONTROL)
    settle(window)
    assert "Rope in the screw" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("panel", ["map", "plots", "status"])
def test_a_click_beside_a_field_ends_the_typing(window, duration, panel):
    type_over(duration, "60")
    clicked = window.status if panel == "status" else window.area.docks[panel].panel
    QTest.mouseClick(window.windowHandle(), LEFT, pos=clicked.mapTo(window, clicked.rect().center()))
    assert window.model.scenario.duration == 60
    press(window, KEY.Key_Space)
    assert window.player.playing and duration.text() == "60"


def test_the_set_is_drawn_once_it_is_dropped_on_another_panel(qtbot, window, settle, cases):
    def black_pixels():
        corner = canvas.mapToGlobal(QPoint())
        image = (
            canvas.screen().grabWindow(0, corner.x(), corner.y(), canvas.width(), canvas.height()).toImage()
        )
        pixels = image.convertToFormat(QImage.Format.Format_RGB32)
        return np.count_nonzero(np.frombuffer(pixels.constBits(), np.uint32) & 0xFFFFFF == 0)

    window.opener.open(cases / "healthy-circling.csv")
    settle(window)
    dock, target = window.area.docks["set"], window.area.docks["map"]
    canvas, docked = dock.panel.solid, dock.size()
    qtbot.mouseClick(dock.float_button, LEFT)
    qtbot.waitUntil(
        lambda: dock.windowHandle().isExposed() and dock.width() > docked.width(), timeout=PATIENCE
    )
    qtbot.wait(200)
    grip = QPoint(150, 12)
    start, end = dock.mapToGlobal(grip), target.mapToGlobal(target.rect().center())
    QTest.mousePress(dock.windowHandle(), LEFT, pos=grip)
    for share in (0.3, 0.6, 0.9, 1.0):
        QTest.mouseMove(dock.windowHandle(), dock.mapFromGlobal(start + (end - start) * share))
        qtbot.wait(50)
    QTest.mouseRelease(dock.windowHandle(), LEFT, pos=dock.mapFromGlobal(end))
    qtbot.waitUntil(lambda: not dock.isFloating(), timeout=PATIENCE)
    qtbot.wait(300)
    qtbot.waitUntil(lambda: bool(black_pixels() < 100), timeout=20_000)
