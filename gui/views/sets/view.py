"""The panel of the feasible set, with its layers, views and choice of axes."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QImage
from PySide6.QtWidgets import QMenu, QStackedWidget

from smefd.diagnosis import Diagnosis, Verdict
from smefd.sets import Polytope

from ... import theme
from ...model import RunModel
from ...tasks import Task
from ...widgets import label, menu_text
from ..panel import Panel
from .camera import AZIMUTH, ELEVATION
from .flat import FlatCanvas
from .probe import why_no_opengl
from .scene import FIRST_LAYERS, LAYERS, Scene, scene_of, slow_layers

if TYPE_CHECKING:
    from .solid import SolidCanvas

# Azimuth and elevation; the numbers in a name are the axes that lie across and up.
VIEWS = {
    "Standard": (AZIMUTH, ELEVATION),
    "From the healthy corner": (38.0, 26.0),
    "{0} and {1}": (-90.0, 90.0),
    "{0} and {2}": (-90.0, 0.0),
    "{1} and {2}": (0.0, 0.0),
}


class SetView(Panel):
    """Shows the set as it was at the cursor."""

    def __init__(self, model: RunModel) -> None:
        super().__init__(model)
        self._names: Sequence[str] = ()
        self._axes: list[int] = []
        self._axes_chosen = False
        self._scene: Scene | None = None
        self._slow: dict[str, Polytope] = {}
        self._slow_asked: tuple[Diagnosis, int, frozenset[str]] | None = None
        self._task: Task | None = None
        self._build_bar()
        self._build_canvases()
        self.watch(model.scenario_changed, model.run_replaced)
        for signal in (model.data_changed, model.cursor_changed, model.comparisons_changed, theme.changed):
            signal.connect(self._redraw)
        model.run_replaced.connect(self._start_afresh)
        self.catch_up()

    def _build_bar(self) -> None:
        menu = self.add_menu("Layers", "What is drawn")
        self.layers: dict[str, QAction] = {}
        for key, (text, tip) in LAYERS.items():
            action = self.layers[key] = QAction(text, menu, checkable=True, toolTip=tip)
            action.setChecked(key in FIRST_LAYERS)
            action.toggled.connect(self._redraw)
            menu.addAction(action)
        menu.aboutToShow.connect(self._offer_layers)
        self._view_menu = self.add_menu(
            "View", "A drag turns the cube, a right drag moves it, the wheel zooms"
        )
        self.views = [self._view_menu.addAction(name) for name in VIEWS]
        for action, angles in zip(self.views, VIEWS.values(), strict=True):
            action.setData(angles)
        self._view_menu.aboutToShow.connect(self._name_views)
        self._view_menu.triggered.connect(self._look_from)
        self.axis_menu = self.add_menu("Axes", "The three thrusters on which the set is projected")
        self.axis_menu.aboutToShow.connect(self._offer_axes)
        self.bar.addStretch()
        self.fit = self.add_button(
            "Zoom to set", "Keep the set filling the picture", self._fit_or_not, checkable=True
        )

    def _build_canvases(self) -> None:
        self._stack = QStackedWidget()
        self._stack.setMinimumSize(180, 130)
        self.flat = FlatCanvas(self.contents)
        self.solid: SolidCanvas | None = None
        self._canvases: list[FlatCanvas | SolidCanvas] = [self.flat]
        if (reason := why_no_opengl()) is None:
            from . import solid

            self.solid = solid.SolidCanvas(self.contents)
            self._canvases.append(self.solid)
        for canvas in self._canvases:
            canvas.zoomed_by_hand.connect(self._stop_fitting)
            self._stack.addWidget(canvas)
        self.why_flat = label(f"In 2-D: {reason}." if reason else "", "muted", wrap=True)
        self.why_flat.setContentsMargins(8, 2, 4, 0)
        self.body.addWidget(self.why_flat)
        self.body.addWidget(self._stack, 1)

    def refresh(self) -> None:
        self._match_vessel()
        solid = self.solid if len(self._axes) == 3 else None
        self._stack.setCurrentWidget(solid or self.flat)
        self.why_flat.setVisible(len(self._axes) == 3 and solid is None)
        for menu, needed in ((self._view_menu, solid is not None), (self.axis_menu, len(self._names) > 3)):
            if button := menu.parentWidget():
                button.setVisible(needed)
        self._redraw()

    def _match_vessel(self) -> None:
        if (names := self.model.run_scenario.vessel.names) != self._names:
            self._names, self._axes = names, list(range(min(len(names), 3)))
            self._scene, self._slow, self._axes_chosen = None, {}, False

    def contents(self) -> tuple[Scene, Sequence[int]]:
        """The scene at the cursor and the thrusters on its axes."""
        self._match_vessel()
        if self._scene is None:
            self._bring_in_faulty_thrusters()
            self._ask_for_slow_layers()
            self._scene = scene_of(self.model, self._chosen_layers(), self._slow)
        return self._scene, self._axes

    def picture(self) -> QImage:
        self._match_vessel()
        if self.model.diagnosis is not None:
            self._take_slow_layers(slow_layers(self.model.diagnosis, self.model.index, self._chosen_layers()))
        return super().picture()

    def _chosen_layers(self) -> frozenset[str]:
        return frozenset(key for key, action in self.layers.items() if action.isChecked())

    def _offer_layers(self) -> None:
        self.layers["truth"].setEnabled(self.model.simulated)

    def _ask_for_slow_layers(self) -> None:
        """One request at a time; when it is answered, the view asks again for wherever the cursor then is."""
        diagnosis, layers = self.model.diagnosis, self._chosen_layers() & {"exact", "outer"}
        if diagnosis is None or not layers:
            self._slow, self._slow_asked = {}, None
            return
        index, asked = self.model.index, self._slow_asked
        if self._task is None and not (asked and asked[0] is diagnosis and asked[1:] == (index, layers)):
            self._slow_asked = (diagnosis, index, layers)
            self._task = Task(lambda progress: slow_layers(diagnosis, index, layers), self)
            self._task.succeeded.connect(self._take_slow_layers)
            self._task.ended.connect(self._slow_task_ended)
            self._task.start()

    def _take_slow_layers(self, layers: dict[str, Polytope]) -> None:
        self._slow = layers
        self._redraw()

    def _slow_task_ended(self) -> None:
        self._task = None
        self._redraw()

    def _start_afresh(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._slow, self._slow_asked = {}, None
        for canvas in self._canvases:
            canvas.show_all()

    def _redraw(self) -> None:
        self._scene = None
        for canvas in self._canvases:
            canvas.redraw()

    def _bring_in_faulty_thrusters(self) -> None:
        """Until the user picks the axes, a thruster that is proven faulty gets one."""
        if self._axes_chosen or self.model.diagnosis is None:
            return
        faulty = (self.model.diagnosis.verdicts[-1] == Verdict.FAULTY).nonzero()[0].tolist()
        self._axes = sorted(list(dict.fromkeys([*faulty, *self._axes]))[:3])

    def _offer_axes(self) -> None:
        for earlier in self.axis_menu.findChildren(QMenu):
            earlier.deleteLater()
        self.axis_menu.clear()
        for place, (title, shown) in enumerate(zip(("Across", "Deep", "Up"), self._axes, strict=True)):
            menu = self.axis_menu.addMenu(f"{title}: {menu_text(self._names[shown])}")
            for thruster, name in enumerate(self._names):
                action = QAction(menu_text(name), menu, checkable=True, checked=thruster == shown)
                action.triggered.connect(partial(self._put_on_axis, place, thruster))
                menu.addAction(action)

    def _put_on_axis(self, place: int, thruster: int, checked: bool = True) -> None:
        """A thruster that is on another axis already changes places with the one it ousts."""
        self._axes = [self._axes[place] if axis == thruster else axis for axis in self._axes]
        self._axes[place], self._axes_chosen = thruster, True
        self._redraw()

    def _name_views(self) -> None:
        for action, text in zip(self.views, VIEWS, strict=True):
            action.setText(text.format(*(menu_text(self._names[axis]) for axis in self._axes)))

    def _look_from(self, action: QAction) -> None:
        assert self.solid is not None
        self.solid.orbit.azimuth, self.solid.orbit.elevation = action.data()
        self.solid.show_all()

    def _fit_or_not(self) -> None:
        for canvas in self._canvases:
            canvas.fitting = self.fit.isChecked()
            canvas.show_all()

    def _stop_fitting(self) -> None:
        self.fit.setChecked(False)
        for canvas in self._canvases:
            canvas.fitting = False
