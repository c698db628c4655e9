"""The scenario editor."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QLineEdit, QTabBar

from gui.editor import ScenarioEditor
from gui.editor.values import ChoiceField, FlagField, TypedField
from gui.model import RunModel
from smefd.scenario import load_scenario


@pytest.fixture
def model():
    return RunModel(load_scenario("paper-traffic"))


@pytest.fixture
def editor(qtbot, model):
    editor = ScenarioEditor(model)
    qtbot.addWidget(editor)
    editor.show()
    return editor


@pytest.fixture
def type_in(qtbot, editor):
    def type_in(key, text):
        field = editor.reveal(key).widget
        field.selectAll()
        qtbot.keyClick(field, Qt.Key.Key_Delete)
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
        return field

    return type_in


def errors_shown(editor):
    labels = (each for each in editor.findChildren(QLabel) if each.property("role") == "error")
    return [each.text() for each in labels if each.isVisible() and each is not editor.summary]


def leaves(data, key=()):
    if isinstance(data, dict | list):
        for name, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(value, (*key, name))
    else:
        yield key, data


def test_every_value_of_a_scenario_has_a_field_with_a_tooltip(editor, model):
    scenario = load_scenario("paper-traffic").with_value("log", {"psi": {"column": "yaw", "unit": "deg"}})
    model.edit_scenario(scenario.with_value("spikes", [{}]).with_value("obstacles", [{"y": 30}]))
    for key, value in leaves(model.scenario.to_data()):
        if key != ("format",):
            field = editor.reveal(key)
            assert isinstance(field, TypedField | ChoiceField | FlagField) and field.value == value, key
            widget = field.widget
            while not widget.toolTip():
                widget = widget.parentWidget()


@pytest.mark.parametrize(
    ("text", "number"), [("0.5", 0.5), (" 0,25 ", 0.25), ("1e-1", 0.1), ("0,125", 0.125)]
)
def test_a_number_reaches_the_model_as_people_type_it(type_in, model, text, number):
    type_in(("faults", 0, "effectiveness"), text)
    assert model.scenario.faults[0].effectiveness == number


@pytest.mark.parametrize("text", ["-1", "abc", "", "nan", "1,500", "1e999"])
def test_a_wrong_value_is_marked_at_its_field_and_not_applied(type_in, editor, model, text):
    field = type_in(("bounds", "noise", 3), text)
    assert field.property("invalid") and field.text() == text and len(errors_shown(editor)) == 1
    assert not model.document.modified
    editor.revert_button.click()
    assert field.text() == "0.007" and not field.property("invalid") and not errors_shown(editor)


def test_edits_made_while_another_is_wrong_are_kept(type_in, editor, model):
    type_in(("method", "phi"), "3")
    assert "exact" in errors_shown(editor)[0]
    type_in(("duration",), "12")
    type_in(("method", "phi"), "exact")
    assert (model.scenario.duration, model.scenario.method.phi) == (12, "exact")
    type_in(("method", "phi"), "")
    assert model.scenario.method.phi is None


def test_undo_shows_in_the_form(type_in, model):
    field = type_in(("title",), "007")
    assert model.scenario.title == "007"
    model.undo()
    assert field.text() == model.scenario.title != "007"


def test_an_edit_brings_along_what_it_needs(qtbot, type_in, editor, model):
    type_in(("vessel", "mass", 1, 2), "0.9")
    assert model.scenario.vessel.mass[2][1] == 0.9
    type_in(("vessel", "thrusters", 1, "name"), "starboard")
    assert model.scenario.faults[0].thruster == "starboard"
    editor.reveal(("vessel", "thrusters", 2, "azimuth")).widget.click()
    assert model.scenario.vessel.azimuths == (0, 1, 2)
    qtbot.keyClick(editor.reveal(("route", "kind")).widget, Qt.Key.Key_Down)
    assert model.scenario.route.kind == "waypoints"


@pytest.mark.parametrize(
    "key",
    [("faults",), ("traffic",), ("obstacles",), ("spikes",), ("route", "waypoints"), ("vessel", "thrusters")],
)
def test_an_added_item_is_valid_and_can_be_removed(editor, model, key):
    before, items = model.scenario, editor.reveal(key)
    count = len(items.value)
    items.add_button.click()
    assert not editor.problems and model.scenario != before
    items.parts[count].remove_button.click()
    assert model.scenario == before


def test_named_entries_and_optional_rows_are_editable(qtbot, type_in, editor, model):
    for table, name in ((("vessel", "damping", "X"), "vr"), (("log",), "psi")):
        new_name = editor.reveal(table).new_name
        qtbot.keyClicks(new_name, name)
        qtbot.keyClick(new_name, Qt.Key.Key_Return)
    type_in(("log", "psi", "column"), "yaw")
    type_in(("log", "psi", "unit"), "deg")
    type_in(("vessel", "damping", "X", "vr"), "-2")
    assert model.scenario.vessel.damping.X["vr"] == -2 and model.scenario.log.channels["psi"].unit == "deg"

    for state in range(6):
        type_in(("environment", "noise_bound", state), "0.01")
    assert model.scenario.environment.noise_bound == (0.01,) * 6
    for state in range(6):
        type_in(("environment", "noise_bound", state), "")
    assert model.scenario.environment.noise_bound is None and not editor.problems


def test_a_preset_replaces_the_vessel(editor, model):
    editor.reveal(("faults",)).parts[0].remove_button.click()
    editor.preset_menu.aboutToShow.emit()
    next(action for action in editor.preset_menu.actions() if "catamaran" in action.text().lower()).trigger()
    assert len(model.scenario.vessel.thrusters) == 2


def test_the_form_appears_when_its_tab_is_clicked(qtbot, window):
    tabs = next(
        each for each in window.findChildren(QTabBar) if each.isVisible() and each.tabText(1) == "Setup"
    )
    qtbot.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=tabs.tabRect(1).center())
    qtbot.waitUntil(lambda: window.editor.findChild(QLineEdit) is not None, timeout=60_000)
    assert window.model.scenario.title in [each.text() for each in window.editor.findChildren(QLineEdit)]
