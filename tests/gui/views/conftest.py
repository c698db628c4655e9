"""Panels on their own, shown on the display and watching a model that holds a short run."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from gui.model import RunModel
from smefd.scenario import Scenario
from smefd.simulation import presets

PATIENCE = 120_000  # ms; only a hang takes this long


@pytest.fixture(scope="session")
def voyage(reference):
    """The right thruster drops to 0.2 after 4 of 10 s."""
    return Scenario.from_data(
        reference.to_data()
        | {
            "duration": 10,
            "route": {"speed": 1.6, "waypoints": [[0, 0], [12, 0], [24, 6]]},
            "traffic": [{"name": "Ferry", "x": 22, "y": -5, "course_deg": 180, "speed": 1}],
            "obstacles": [{"x": 6, "y": 6}],
            "faults": [{"thruster": "right", "time": 4, "effectiveness": 0.2}],
        }
    )


@pytest.fixture(scope="session")
def voyage_run(voyage):
    return voyage.run()


@pytest.fixture
def model(voyage, voyage_run):
    model = RunModel(voyage)
    model.show_result(voyage_run[1], voyage_run[0])
    return model


@pytest.fixture
def model_of():
    """A model with a short run of a vessel preset whose last thruster is dead."""

    def model_of(preset):
        vessel, bounds = presets()[preset].vessel, presets()[preset].bounds
        scenario = Scenario.from_data(
            {
                "format": 1,
                "vessel": vessel.to_data(),
                "bounds": bounds.to_data(),
                "duration": 12,
                "faults": [{"thruster": vessel.names[-1], "effectiveness": 0}],
            }
        )
        recording, diagnosis = scenario.run()
        model = RunModel(scenario)
        model.show_result(diagnosis, recording)
        return model

    return model_of


class User:
    """Eyes and a hand."""

    def __init__(self, qtbot):
        self._qtbot = qtbot

    def show(self, panel, width=640, height=420):
        self._qtbot.addWidget(panel)
        panel.resize(width, height)
        with self._qtbot.waitExposed(panel, timeout=PATIENCE):
            panel.show()
        self.wait(lambda: not panel.visibleRegion().isEmpty())
        panel.grab()
        return panel

    def wait(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def screen(self, widget):
        """What the display really shows of a widget."""
        corner = widget.mapTo(widget.window(), QPoint())
        where = (corner.x(), corner.y(), widget.width(), widget.height())
        return widget.screen().grabWindow(widget.window().winId(), *where).toImage()

    def pixels_of(self, image, colour, tolerance=24):
        """The x and y of the pixels that have about this colour."""
        image = image.convertToFormat(QImage.Format.Format_RGBA8888)
        rgb = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
        near = np.abs(rgb - QColor(colour).getRgb()[:3]).max(axis=2) <= tolerance
        return np.argwhere(near)[:, ::-1] / image.devicePixelRatio()

    def drag(self, widget, start, end=None):
        left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
        steps = [(QMouseEvent.Type.MouseButtonPress, start, left, left)]
        if end is not None:
            steps.append((QMouseEvent.Type.MouseMove, end, none, left))
        steps.append((QMouseEvent.Type.MouseButtonRelease, steps[-1][1], left, none))
        for kind, at, button, held in steps:
            at = at if isinstance(at, QPointF) else QPointF(*at)
            event = QMouseEvent(
                kind, at, widget.mapToGlobal(at), button, held, Qt.KeyboardModifier.NoModifier
            )
            QApplication.sendEvent(widget, event)
        widget.grab()

    click = drag

    def wheel(self, widget, at, notches):
        turn = (QPoint(), QPoint(0, 120 * notches), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(
            widget, QWheelEvent(at, widget.mapToGlobal(at), *turn, Qt.ScrollPhase.NoScrollPhase, False)
        )
        widget.grab()

    def type(self, field, text):
        field.selectAll()
        self._qtbot.keyClicks(field, text)
        self._qtbot.keyClick(field, Qt.Key.Key_Return)


@pytest.fixture
def user(qtbot):
    return User(qtbot)
