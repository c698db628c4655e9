"""The arithmetic under the pictures."""

from itertools import product

import numpy as np
import pytest

from gui.views.charts.time_axis import TimeAxis
from gui.views.drawing import ticks
from gui.views.envelope import ROWS_AT_ONCE, Extremes, columns
from gui.views.map.camera import MapCamera
from gui.views.map.track import MOST_SEGMENTS, Track
from gui.views.sets.hull import hull_of, plane_in_cube
from gui.views.sets.scene import Scene


def summed_up(values):
    extremes = Extremes()
    while not extremes.follow(values):
        pass
    return extremes


@pytest.mark.parametrize("length", [3_000, 36_000, 360_000])
def test_a_single_spike_survives_at_any_length(length):
    times, values = np.arange(length) / 10, np.zeros(length)
    values[[length // 3, length - 1]], values[5:50] = (7, -4), np.nan
    spans = columns(times, summed_up(values), np.linspace(0, times[-1] + 1e-9, 501))
    assert np.flatnonzero(spans.high == 7).tolist() == [pytest.approx(500 / 3, abs=1.5)]
    assert spans.low[-1] == -4


def test_the_values_touched_do_not_grow_with_the_run():
    touched = [len(summed_up(np.zeros(length)).blocks(0, length, 1000)[0]) for length in (36_000, 3_600_000)]
    assert max(touched) < 8 * 1000


def test_a_long_signal_is_taken_in_over_several_frames():
    extremes = Extremes()
    assert not extremes.follow(np.zeros(3 * ROWS_AT_ONCE))
    assert extremes.covered == ROWS_AT_ONCE


def test_a_growing_signal_ends_up_as_one_taken_whole_and_another_replaces_it():
    values, extremes = np.random.default_rng(0).normal(size=5000), Extremes()
    for length in range(1, 5001, 357):
        extremes.follow(values[:length])
    extremes.follow(values)
    np.testing.assert_array_equal(extremes.blocks(0, 5000, 20)[1], summed_up(values).blocks(0, 5000, 20)[1])
    extremes.follow(values + 100)
    assert extremes.blocks(0, 5000, 20)[0].min() == values.min() + 100


def test_a_long_track_is_drawn_whole_with_a_bounded_number_of_segments():
    angles = np.linspace(0, 60 * np.pi, 36_000)
    track, camera = Track(), MapCamera(scale=10.0)
    track.follow(10 * np.column_stack([np.cos(angles), np.sin(angles)]))
    pairs = track.segments(36_000, camera)
    assert len(pairs) < 2 * MOST_SEGMENTS
    assert (pairs[0, 0], pairs[-1, 1]) == (0, 35_999)
    assert (pairs[1:, 0] == pairs[:-1, 1]).all()


@pytest.mark.parametrize(("frame", "north", "east"), [("ENU", (0, 1), (1, 0)), ("NED", (1, 0), (0, 1))])
def test_north_is_up_and_east_is_right(frame, north, east):
    camera = MapCamera(frame, scale=10.0)
    assert (camera.to_screen(np.array([north, east])) - camera.size / 2).tolist() == [[0, -10], [10, 0]]


@pytest.mark.parametrize(
    ("sides", "dimension", "edges"),
    [((1, 1, 1), 3, 12), ((1, 1, 1e-6), 3, 12), ((1, 1, 0), 2, 4), ((1, 0, 1e-12), 1, 1), ((0, 0, 0), 0, 0)],
)
def test_a_box_keeps_its_edges_however_thin(sides, dimension, edges):
    hull = hull_of(1 - np.array(list(product((0.0, 1.0), repeat=3))) * sides)
    assert (hull.dimension, len(hull.edges)) == (dimension, edges)


def test_a_plane_through_the_cubes_middle_is_a_hexagon():
    assert len(plane_in_cube(np.ones(3), 1.5).corners) == 6


def test_a_hidden_thruster_widens_a_slab():
    scene = Scene(("a", "b", "c"), slabs=np.array([[1.0, 0.0, 0.25, 0.5, 0.75]]))
    assert sorted(hull.corners[0, 0] for hull, _ in scene.shapes([0, 1])) == [0.25, 0.75]


@pytest.mark.parametrize(("low", "high"), [(-0.049, 0.049), (0.11, 0.19), (1e6, 1e6 + 1e-3)])
def test_an_axis_has_two_ticks_at_least(low, high):
    values = ticks(low, high, 2)
    assert len(set(values)) >= 2
    assert low <= values[0] < values[-1] <= high + 1e-9


def test_the_time_axis_zooms_about_a_time_and_stays_within_the_run():
    axis = TimeAxis()
    axis.whole = (0.0, 100.0)
    axis.zoom(10, about=20)
    assert axis.shown == (18, 28)
    axis.reveal(70)
    assert axis.shown == (65, 75)
    axis.pan(1000)
    assert axis.shown == (90, 100)
    axis.zoom(0.01, about=95)
    assert not axis.zoomed
