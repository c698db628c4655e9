"""Everything needed to simulate or diagnose a vessel."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import model_validator

from ..basics.errors import Progress, no_progress
from ..basics.tables import Count, WrongKey, setting
from ..diagnosis import Bounds, Diagnoser, Diagnosis, Method, Samples
from ..logs import LogMapping
from ..simulation import Recording, Simulator, Voyage
from ..vessel import STATE_NAMES, Vessel, VesselModel

FORMAT = 1
_STEPS_AT_A_TIME = 200


class Scenario(Voyage):
    """Immutable: `with_value` gives a changed copy."""

    format: Count = setting("The version of the file format.", FORMAT)
    title: str = setting("Shown in the gallery and in reports.", "")
    description: str = setting("One sentence on what to watch.", "")
    vessel: Vessel = setting("Hull and thrusters.")
    bounds: Bounds = setting("The most that disturbance and noise can be.")
    method: Method = setting("How samples become verdicts, sets and estimates.", Method())
    log: LogMapping | None = setting("Where a recording keeps each quantity.", None)

    @model_validator(mode="before")
    @classmethod
    def _format_is_known(cls, data: Any) -> Any:
        found = data.get("format", FORMAT) if isinstance(data, dict) else FORMAT
        if found != FORMAT:
            newer = isinstance(found, int) and found > FORMAT
            remedy = "Update smefd to open this file." if newer else f"Write format = {FORMAT}."
            raise WrongKey(("format",), f"is {found!r:.40}, but this release reads format {FORMAT}. {remedy}")
        return data

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        _check("bounds", self.bounds.check_against, STATE_NAMES)
        _check("method", self.method.check_against, len(self.vessel.thrusters))
        if self.log is not None:
            _check("log", self.log.check_against, self.vessel)
        self.check_against(self.vessel)
        return self

    def diagnoser(self, estimates: bool = True) -> Diagnoser:
        """A new diagnoser for this vessel, these bounds and this method."""
        return Diagnoser(VesselModel(self.vessel), self.bounds, self.method, estimates)

    def diagnose(
        self, samples: Samples, estimates: bool = True, progress: Progress = no_progress
    ) -> Diagnosis:
        diagnoser = self.diagnoser(estimates)
        diagnoser.feed(samples, progress)
        return diagnoser.result()

    def simulator(self, seed: int | None = None, estimates: bool = True) -> Simulator:
        """A simulator at the start of the voyage, with its own diagnoser."""
        return Simulator(self.vessel, self.bounds, self, self.diagnoser(estimates), seed)

    def run(
        self, seed: int | None = None, estimates: bool = True, progress: Progress = no_progress
    ) -> tuple[Recording, Diagnosis]:
        """Simulate and diagnose the whole voyage."""
        simulator = self.simulator(seed, estimates)
        while not simulator.finished:
            simulator.advance(_STEPS_AT_A_TIME)
            progress(len(simulator) / simulator.steps)
        return simulator.recording(), simulator.diagnoser.result()


def _check(table: str, check: Callable[[Any], None], against: Any) -> None:
    try:
        check(against)
    except WrongKey as error:
        raise WrongKey((table, *error.key), str(error)) from None
