"""Moves the time cursor: through recorded samples, and on into a live run as it is simulated."""

import math
import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ..model import RunModel

SPEEDS = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_FRAME = 33  # ms
_LONGEST_LAG = 0.2  # s of the clock that playback makes up for; beyond that it slows down
_JUST_AFTER = 1e-6  # s


class Player(QObject):
    changed = Signal()  # `playing` or `speed`
    reached_end = Signal()

    def __init__(self, model: RunModel) -> None:
        super().__init__(model)
        self.speed = 1.0
        self._model = model
        self._target = 0.0  # where the cursor is due, which a simulation may not have reached
        self._last_tick = 0.0
        self._moving = False
        self._timer = QTimer(self, interval=_FRAME, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        model.cursor_changed.connect(self._follow_user)
        model.run_replaced.connect(self.pause)
        model.jobs.failed.connect(self.pause)
        model.jobs.crashed.connect(self.pause)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def play(self) -> None:
        """Play on from the cursor, or from the start if it stands at the end."""
        if not self._model.live and self._model.time >= self._model.end:
            self._model.seek(0.0)
        self._target, self._last_tick = self._model.time, time.perf_counter()
        self._timer.start()
        self.changed.emit()

    def pause(self) -> None:
        self._target = self._model.time
        if self.playing:
            self._timer.stop()
            self.changed.emit()

    def toggle(self) -> None:
        self.pause() if self.playing else self.play()

    def run_to_end(self) -> None:
        """Simulate what is left as fast as the machine allows."""
        self._target = math.inf
        self._timer.start()
        self.changed.emit()

    def set_speed(self, speed: float) -> None:
        self.speed = min(max(speed, SPEEDS[0]), SPEEDS[-1])
        self.changed.emit()

    def faster(self) -> None:
        self.set_speed(min((each for each in SPEEDS if each > self.speed), default=self.speed))

    def slower(self) -> None:
        self.set_speed(max((each for each in SPEEDS if each < self.speed), default=self.speed))

    def step(self, samples: int) -> None:
        """Pause, and move by a number of samples. At the end of a live run, one more is simulated."""
        self.pause()
        model = self._model
        if model.samples is not None and (samples < 0 or model.time < model.end):
            model.seek(model.samples.times[min(max(model.index + samples, 0), len(model.samples) - 1)])
        elif samples > 0 and model.live and not model.busy:
            until = model.end + _JUST_AFTER if model.samples is not None else 0.0
            model.simulate(until, lambda: model.seek(model.end))

    def skip(self, seconds: float) -> None:
        self._model.seek(self._model.time + seconds)

    def go_to_event(self, direction: int) -> None:
        """Select the next (1) or the previous (−1) event, also among several at one time."""
        model = self._model
        if model.diagnosis is None:
            return
        events, selected = list(model.diagnosis.events)[::direction], model.selected_event
        if selected is not None and selected.index == model.index:
            ahead = events[next(at for at, each in enumerate(events) if each is selected) + 1 :]
        else:
            ahead = [each for each in events if (each.t - model.time) * direction > -_JUST_AFTER]
        if ahead:
            self.pause()
            model.select_event(ahead[0])

    def _tick(self) -> None:
        now = time.perf_counter()
        if math.isfinite(self._target):
            due = self._target + min(now - self._last_tick, _LONGEST_LAG) * self.speed
            self._target = min(due, self._model.end + _LONGEST_LAG * self.speed)
        self._last_tick = now
        if self._model.live and self._target > self._model.end:
            if not self._model.busy:
                self._model.simulate(self._target, self._on_simulated)
        else:
            self._move_cursor()

    def _on_simulated(self) -> None:
        self._move_cursor()
        if self.playing and self._model.live and self._target > self._model.end:
            self._model.simulate(self._target, self._on_simulated)

    def _move_cursor(self) -> None:
        if not self.playing:
            return
        self._moving = True
        self._model.seek(self._target)
        self._moving = False
        if not self._model.live and self._model.time >= self._model.end:
            self.pause()
            self.reached_end.emit()

    def _follow_user(self) -> None:
        if not self._moving:
            self._target = self._model.time
