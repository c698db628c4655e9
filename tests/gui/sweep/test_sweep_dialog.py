import multiprocessing

import pytest
from PySide6.QtCore import Qt

from gui import theme
from gui.sweep import SweepDialog


@pytest.fixture
def open_dialog(qtbot, reference):
    def open_dialog(duration):
        faults = [{"thruster": "right", "effectiveness": 0.2, "time": 1.0}]
        dialog = SweepDialog(reference.with_value("faults", faults).with_value("duration", duration))
        qtbot.addWidget(dialog)
        dialog.show()
        dialog.seeds.setValue(1)
        return dialog

    return open_dialog


def click(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def colours_in(widget):
    image = widget.grab().toImage()
    return {image.pixelColor(x, y).name() for x in range(0, image.width(), 2) for y in range(0, 250, 2)}


def test_a_sweep_of_two_settings_is_shown_and_saved(qtbot, open_dialog, settle, answers, tmp_path):
    dialog = open_dialog(2)
    dialog.rows[0].values.setText("0.01, 0.9")
    dialog.rows[1].setting.setCurrentText("φ")
    assert dialog.count.text() == "6 runs" and not dialog.table_button.isEnabled()
    click(qtbot, dialog.run_button)
    settle(dialog)

    table = dialog.results.table
    assert [table.item(2, column).text() for column in (0, 1, 3)] == ["0.01", "exact", "100% (2.5 to 100)"]
    assert table.item(5, 3).text() == "0% (0 to 97.5)"
    assert set(theme.palette().series[:3]) <= colours_in(dialog.results.curves)
    dialog.results.setCurrentWidget(dialog.results.heat_map)
    assert len(colours_in(dialog.results.heat_map)) > 10

    answers.give(tmp_path / "a.csv", tmp_path / "a.svg", tmp_path / "nowhere" / "a.csv")
    for button in (dialog.table_button, dialog.figure_button, dialog.table_button):
        click(qtbot, button)
    assert (tmp_path / "a.csv").read_text().startswith("fault-size,phi,runs,")
    assert "Missed faults" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "cannot be written" in dialog.message.text()


@pytest.mark.parametrize(("values", "words"), [("0.1:0.2", "FIRST:LAST:COUNT"), ("<b>", "cannot be '<b>'")])
def test_wrong_values_get_a_message(qtbot, open_dialog, settle, values, words):
    dialog = open_dialog(2)
    dialog.rows[0].values.setText(values)
    click(qtbot, dialog.run_button)
    settle(dialog)
    assert words in dialog.message.text() and dialog.run_button.isEnabled()


@pytest.mark.parametrize("closing", [False, True])
def test_cancel_and_close_stop_the_workers(qtbot, open_dialog, settle, closing):
    dialog = open_dialog(100_000)
    click(qtbot, dialog.run_button)
    assert dialog.progress.isVisible() and not dialog.run_button.isEnabled()
    dialog.reject() if closing else click(qtbot, dialog.cancel_button)
    settle(dialog)
    assert dialog.results.sweep is None and dialog.run_button.isEnabled()
    assert not multiprocessing.active_children()
