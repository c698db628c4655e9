"""Samples in, diagnosis out: one code path for live runs and whole logs."""

import numpy as np

from ..basics.arrays import Floats, GrowingArray, Indices
from ..basics.errors import Progress, no_progress
from ..basics.tables import Problem, TableError, WrongKey
from .coverage import Coverage
from .enclosure import BLOCK
from .estimator import Estimator
from .events import Event, Verdict
from .ledger import LedgerKeeper
from .logic import Logic
from .paper import PaperLogic
from .proofs import MOST_DRIVEN
from .result import Diagnosis
from .robust import RobustLogic
from .samples import Samples
from .sensitivity import Sensitivity
from .settings import Bounds, Method
from .system import System


class Diagnoser:
    """Feed it samples one by one, in blocks or all at once: the events are the same.

    With `estimates=False` only verdicts and sets are found, and `estimate` can catch up later.
    """

    def __init__(
        self, system: System, bounds: Bounds, method: Method | None = None, estimates: bool = True
    ) -> None:
        self.system, self.bounds, self.method = system, bounds, method or Method()
        try:
            bounds.check_against(system.state_names)
            self.method.check_against(len(system.names))
        except WrongKey as error:
            raise TableError([Problem(error.key, str(error))]) from None
        self._estimates = estimates
        self._scale = _positive(np.add(bounds.disturbance, 2 * np.array(bounds.noise)))
        if self.method.ignore_noise:
            bounds = bounds.model_copy(update={"noise": (0.0,) * len(bounds.noise)})
        self._keeper = LedgerKeeper(system, bounds)
        self._logic = self._new_logic(bounds, np.arange(1))
        self._estimator = Estimator(len(system.names), self.method, self._scale)
        self._sensitivity = Sensitivity(len(system.names), self._logic.lengths, self.method.memory / 2)
        self._coverage = Coverage(bounds, system.state_names)
        self._verdicts = GrowingArray((len(system.names),), np.int8)
        self._events: list[Event] = []

    def __len__(self) -> int:
        return len(self._verdicts)

    def feed(self, samples: Samples, progress: Progress = no_progress) -> list[Event]:
        """Diagnose samples that follow those so far, and return the new events."""
        known = len(self._events)
        self._keeper.admit(samples)
        if not len(self):
            self._logic = self._new_logic(self.bounds, _driven_states(self.system, samples, self._scale))
        for first in range(0, len(samples), BLOCK):
            self._diagnose(samples[first : first + BLOCK])
            if self._estimates:
                self.estimate()
            progress(min((first + BLOCK) / len(samples), 1.0))
        return self._events[known:]

    def estimate(self, progress: Progress = no_progress) -> None:
        """Estimate θ for every sample that has no estimate yet."""
        ledger = self._keeper.ledger()
        for first in range(len(self._estimator.estimates), len(self), BLOCK):
            stop = min(first + BLOCK, len(self))
            self._estimator.advance(ledger, self._logic, stop)
            progress(stop / len(self))

    def result(self) -> Diagnosis:
        """All that is known so far. It costs next to nothing, and later samples do not change it."""
        tracker = self._logic.tracker
        return Diagnosis(
            system=self.system,
            bounds=self.bounds,
            method=self.method,
            events=tuple(self._events),
            lower=tracker.lower.rows,
            upper=tracker.upper.rows,
            estimate=self._estimator.estimates.rows,
            smallest_loss=self._sensitivity.smallest_loss.rows,
            verdicts=self._verdicts.rows,
            alarm=self._logic.alarm.rows,
            ledger=self._keeper.ledger(),
            _lengths=self._logic.lengths,
            _versions=tracker.versions,
            _version_at=tracker.version_at.rows,
        )

    def _new_logic(self, bounds: Bounds, driven: Indices) -> Logic:
        actuators, phi = len(self.system.names), self.method.outer_phi
        if self.method.name == "paper":
            return PaperLogic(actuators, phi)
        # Over a window of a few steps, noise counts for a fraction of its bound.
        scale = _positive(np.add(bounds.disturbance, np.array(bounds.noise) / 2))
        return RobustLogic(actuators, phi, self.method.memory, self._keeper.ledger().noise, scale, driven)

    def _diagnose(self, samples: Samples) -> None:
        start, logic = len(self), self._logic
        self._keeper.append(samples)
        ledger = self._keeper.ledger()
        logic.advance(ledger)
        self._sensitivity.advance(ledger)
        self._events += sorted(
            self._coverage.flag(ledger, start, logic.events), key=lambda event: event.index
        )
        logic.events.clear()
        standing = logic.standing.rows[start:]
        blind = (standing == Verdict.NO_FAULT_FOUND) & (self._sensitivity.smallest_loss.rows[start:] >= 1)
        self._verdicts.extend(np.where(blind, Verdict.TOO_LITTLE_USE, standing))


def _positive(scale: Floats) -> Floats:
    """A state without error would outweigh every other."""
    return np.maximum(scale, max(1e-4 * scale.max(), 1e-12))


def _driven_states(system: System, samples: Samples, scale: Floats) -> Indices:
    """The states on which the actuators act most directly, probed with arbitrary commands."""
    probes = np.random.default_rng(0).uniform(0.3, 1.0, (8, samples.inputs.shape[1]))
    with np.errstate(all="ignore"):
        push = np.nan_to_num(np.abs(system.input_map(probes)), posinf=0.0)
    strength = push.reshape(len(probes), len(scale), -1).sum(axis=(0, 2)) / scale
    return np.sort(np.argsort(-strength)[: np.clip(np.count_nonzero(strength), 1, MOST_DRIVEN)])
