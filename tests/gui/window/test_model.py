"""The model without a window: retuning, undo, live runs, playback and alerts."""

import threading

import numpy as np
import pytest

from gui.jobs import Jobs
from gui.model import RunModel
from gui.panels.alerts import state_of
from gui.run.loading import load_log
from gui.run.player import Player
from gui.run.standing import headline, thruster_standings
from smefd.basics.errors import InputError, no_progress
from smefd.diagnosis import Samples
from smefd.scenario import load_scenario

PATIENCE = 120_000


@pytest.fixture
def replay(cases, reference, settle):
    def replay(name, scenario=reference):
        model = RunModel(scenario)
        loaded = load_log(cases / f"{name}.csv", scenario, None, no_progress)
        model.replace_run(model.document, loaded.source, loaded.first)
        settle(model)
        return model

    return replay


def kinds(diagnosis):
    return [(event.index, event.kind, event.actuator) for event in diagnosis.events]


def finish(qtbot, player):
    with qtbot.waitSignal(player.reached_end, timeout=PATIENCE):
        player.run_to_end()


def test_retuning_leaves_the_scene_alone(reference):
    model, durations = RunModel(reference), []
    model.scene_changed.connect(lambda: durations.append(model.scenario.duration))
    for key, value in (("bounds.noise.3", 0.003), ("duration", 77), ("method.name", "paper")):
        model.edit_scenario(model.scenario.with_value(key, value))
    model.undo()
    model.undo()
    assert durations == [77, reference.duration]


def test_only_the_newest_of_quick_edits_is_shown_verdicts_first(replay, reference, settle):
    model = replay("healthy-at-bounds")
    model.seek(33.0)
    shown = []
    model.data_changed.connect(
        lambda: shown.append((model.run_scenario.bounds.noise[3], len(model.diagnosis.estimate)))
    )
    for noise in (0.003, 0.002, 0.001):
        model.edit_scenario(reference.with_value("bounds.noise.3", noise), merge="drag")
    settle(model)
    assert shown == [(0.001, 0), (0.001, len(model.samples))]
    assert model.time == 33.0 and model.alerts.alerts and not model.outdated
    assert kinds(model.diagnosis) == kinds(model.scenario.diagnose(model.samples, estimates=False))

    model.undo()
    settle(model)
    assert model.scenario == reference and not model.alerts.alerts and not model.document.can_undo
    model.redo()
    assert model.scenario.bounds.noise[3] == 0.001


def test_a_cancelled_diagnosis_is_not_passed_off_as_current(replay, reference, settle):
    model = replay("right-20")
    model.edit_scenario(reference.with_value("method.name", "paper"))
    model.jobs.cancel()
    settle(model)
    assert model.outdated and not model.needs_new_run and model.diagnosis.method.name == "robust"
    model.apply_edits()
    settle(model)
    assert not model.outdated and model.diagnosis.method.name == "paper"


def test_a_log_is_read_again_for_another_vessel(replay, reference, settle):
    model = replay("right-20")
    model.edit_scenario(reference.with_value("vessel.thrusters", reference.vessel.to_data()["thrusters"][:2]))
    settle(model)
    assert [each.name for each in thruster_standings(model)] == ["left", "right"]


def test_a_live_run_is_the_command_line_s_and_can_be_retuned_on_the_way(qtbot, settle, short_voyage):
    scenario = load_scenario(short_voyage).with_value("faults", [{"thruster": "right", "time": 3}])
    model = RunModel(scenario)
    player = Player(model)
    for count in (1, 2, 3):
        player.step(1)
        settle(model)
        assert (len(model.samples), model.index) == (count, count - 1)
    model.edit_scenario(scenario.with_value("method.window", 20).with_value("route.speed", 1.0))
    finish(qtbot, player)
    recording, diagnosis = scenario.with_value("method.window", 20).run()
    assert np.array_equal(model.samples.states, recording.samples.states)
    assert kinds(model.diagnosis) == kinds(diagnosis) != []
    assert np.allclose(model.diagnosis.estimate, diagnosis.estimate, atol=1e-3)
    assert model.needs_new_run and model.run_scenario.route.speed == 1.6
    model.restart()
    assert model.samples is None and model.live and not model.outdated


def test_playing_at_the_end_of_a_log_starts_over_and_stops_there(qtbot, replay):
    model = replay("right-20")
    player = Player(model)
    player.set_speed(50)
    player.play()
    assert model.time == 0
    model.seek(model.end - 5)
    qtbot.waitUntil(lambda: not player.playing, timeout=PATIENCE)
    assert model.time == model.end


def test_one_situation_is_one_alert_and_rectified_is_not_acknowledged(replay):
    model = replay("right-recovering")
    (alert,) = model.alerts.alerts
    assert [alert.first.kind, alert.main.kind, alert.events[-1].kind] == ["detected", "isolated", "recovered"]
    assert state_of(alert, model) == "Alarm · rectified · not acknowledged"
    model.seek(30)
    model.alerts.acknowledge(alert)
    assert state_of(alert, model) == "Alarm · active · acknowledged"
    model.seek(5)
    assert state_of(alert, model) == "Alarm · later · acknowledged"


def test_a_fault_that_gets_worse_must_be_acknowledged_again(replay):
    model = replay("right-worsening")
    log, events = model.alerts, model.diagnosis.events
    log.clear()
    log.follow(events[: sum(event.t < 50 for event in events)])
    log.acknowledge(log.alerts[0])
    log.follow(events)
    assert log.waiting == log.alerts and len(log.alerts) == 1


def test_notes_and_the_selection_outlast_a_new_diagnosis(replay, reference, settle):
    model = replay("right-20")
    alert = model.alerts.alerts[0]
    model.alerts.acknowledge(alert)
    model.alerts.set_note(alert, "rope")
    model.select_event(alert.main)
    model.edit_scenario(reference.with_value("method.window", 30))
    settle(model)
    again = model.alerts.alerts[0]
    assert again.acknowledged and model.alerts.note(again) == "rope" and model.selected_event is again.main


def test_the_headline_does_not_call_silence_health(replay):
    model = replay("bow-dead-idle")
    model.seek(40)
    thrusters = thruster_standings(model)
    assert (thrusters[2].verdict, thrusters[2].estimate) == ("Too little use to tell", None)
    assert "bow" in headline(model, thrusters).detail


def test_a_sensor_spike_is_a_warning_that_passes(qtbot, short_voyage):
    model = RunModel(load_scenario(short_voyage).with_value("spikes", [{"time": 2, "state": "u", "size": 3}]))
    finish(qtbot, Player(model))
    (alert,) = model.alerts.alerts
    assert state_of(alert, model) == "Warning · rectified · not acknowledged"
    model.select_event(alert.main)
    assert headline(model, thruster_standings(model)).title == "Unexplained data"


def test_data_that_cannot_be_judged_are_never_called_healthy(replay, reference):
    samples = replay("healthy-at-bounds").samples[:200]
    for column, values, title in ((0, np.arange(200.0), "Unexplained data"), (3, np.nan, "No usable data")):
        states, model = samples.states.copy(), RunModel(reference)
        states[:, column] = values
        model.show_result(reference.diagnose(Samples(samples.times, states, samples.inputs)))
        assert headline(model, thruster_standings(model)).title == title


def test_jobs_run_one_at_a_time_and_report_their_errors(qtbot):
    jobs, results, started = Jobs(), [], threading.Event()

    def endless(progress):
        started.set()
        while True:
            progress(0.5)

    def refuse(progress):
        raise InputError("no")

    jobs.failed.connect(results.append)
    jobs.run("first", endless, results.append)
    started.wait()
    jobs.run("second", lambda progress: threading.current_thread().name, results.append)
    jobs.queue("third", refuse, results.append)
    jobs.queue("fourth", lambda progress: 1 / 0, results.append)
    with qtbot.captureExceptions() as bugs:
        qtbot.waitUntil(lambda: not jobs.busy, timeout=PATIENCE)
    assert results == ["smefd-task", "no"] and [bug[0] for bug in bugs] == [ZeroDivisionError]
