import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QMenu

from gui import theme
from gui.model import RunModel
from gui.views import MapView
from gui.views.map.camera import MapCamera
from gui.views.map.handles import look_ahead


@pytest.fixture
def view(user, model):
    view = user.show(MapView(model))
    view.close_up.click()
    view.grab()
    return view


def pixel(view, *point):
    return view.canvas.camera.to_screen(np.array(point, float))


def test_the_track_turns_red_where_the_fault_is_proven(user, model, view):
    def red():
        found = user.pixels_of(view.canvas.grab().toImage(), theme.palette().alarm)
        return found[found[:, 1] < view.canvas.height() - 30, 0]

    isolated = next(event for event in model.diagnosis.events if event.kind == "isolated")
    here, end = (pixel(view, *model.recording.true_states[index, :2])[0] for index in (isolated.index, -1))
    assert red().min() == pytest.approx(here, abs=15)
    assert red().max() == pytest.approx(end, abs=20)
    model.seek(2)
    assert red().max() < here + 15  # only the hollow mark of the event to come


def test_the_plan_is_drawn_ahead_of_the_vessel(user, model, view):
    model.seek(1)
    blue = user.pixels_of(view.canvas.grab().toImage(), theme.palette().accent)
    assert np.hypot(*(blue - pixel(view, *model.recording.plan_at(model.index)[-1])).T).min() < 3


def test_following_keeps_the_vessel_in_the_middle_until_the_map_is_dragged(user, model, view):
    view.follow.click()
    model.seek(6)
    user.wheel(view.canvas, QPointF(10, 10), 2)
    np.testing.assert_allclose(view.canvas.camera.centre, model.recording.true_states[60, :2])
    user.drag(view.canvas, (20, 20), (60, 20))
    assert not view.follow.isChecked()


def test_dragging_a_waypoint_is_one_edit(user, model, view, voyage):
    user.drag(view.canvas, pixel(view, 24, 6), pixel(view, 20, 2))
    assert model.scenario.route.waypoints == ((0, 0), (12, 0), (20, 2))
    model.undo()
    assert model.scenario == voyage


def test_a_vessel_dragged_in_mid_run_is_there_at_that_time(user, model, view):
    model.seek(5)
    user.drag(view.canvas, pixel(view, 17, -5), pixel(view, 15, -2))
    assert (model.scenario.traffic[0].x, model.scenario.traffic[0].y) == (20, -2)


def test_dragging_the_tip_of_a_course_line_sets_course_and_speed(user, model, view):
    model.seek(0)
    ahead = look_ahead(model.scenario)
    user.drag(view.canvas, pixel(view, 22 - ahead, -5), pixel(view, 22, -5 + 2 * ahead))
    ship = model.scenario.traffic[0]
    assert (ship.x, ship.y, ship.course_deg, ship.speed) == (22, -5, 90, 2)


@pytest.mark.parametrize(
    ("at", "entry", "read", "expected"),
    [
        ((6, -3), "Add a waypoint here", lambda s: np.round(s.route.waypoints[1]).tolist(), [6, -3]),
        ((6, -3), "Add a vessel here", lambda s: len(s.traffic), 2),
        ((6, -3), "Add an obstacle here", lambda s: len(s.obstacles), 2),
        ((6, 6), "Remove this obstacle", lambda s: s.obstacles, ()),
        ((12, 0), "Remove this waypoint", lambda s: s.route.waypoints, ((0, 0), (24, 6))),
    ],
)
def test_the_context_menu_adds_and_removes(model, view, at, entry, read, expected):
    point = QPoint(*pixel(view, *at).round().astype(int).tolist())
    QApplication.sendEvent(view.canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point))
    menu = view.canvas.findChild(QMenu)
    next(action for action in menu.actions() if action.text() == entry).trigger()
    menu.close()
    assert read(model.scenario) == expected


def test_a_click_on_a_mark_selects_its_event(user, model, view):
    event = model.diagnosis.events[-1]
    user.click(view.canvas, pixel(view, *model.recording.true_states[event.index, :2]))
    assert model.selected_event.t == pytest.approx(event.t, abs=0.5)
    assert model.time == model.selected_event.t


def test_a_log_shows_no_traffic_and_nothing_can_be_dragged(user, voyage, voyage_run):
    model = RunModel(voyage)
    model.show_result(voyage_run[1])
    view = user.show(MapView(model))
    assert not len(user.pixels_of(view.picture(), theme.palette().series[4], 8))
    user.drag(view.canvas, pixel(view, 12, 0), pixel(view, 12, 2))
    assert model.scenario == voyage


@pytest.mark.parametrize("span", [(10, 300), (300, 10), (100, 100)])
def test_the_whole_voyage_lies_clear_of_the_close_up(span):
    camera, covered = MapCamera(size=np.array([410.0, 240.0])), (230, 90)
    camera.fit(np.zeros(2), np.array(span, float), 1.0, covered)
    corners = camera.to_screen(np.array([(0, 0), span], float))
    assert (corners.min(axis=0) > covered).any() and (corners > 0).all() and (corners < camera.size).all()
