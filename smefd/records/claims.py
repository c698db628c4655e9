"""What a diagnosis lets the window and the report tell an operator, so that both say the same."""

import math

from ..diagnosis import Band, Diagnosis, Event


def loss_that_shows(diagnosis: Diagnosis, index: int, thruster: int) -> int | None:
    """The percent of its thrust that a thruster could not have lost unseen, if there is one."""
    loss = float(diagnosis.smallest_loss[index, thruster])
    # It holds for a loss on its own. Beside another fault, a range that allows more is what counts.
    masked = diagnosis.alarm[index] and 1 - diagnosis.lower[index, thruster] > loss
    return math.ceil(100 * loss) if loss < 1 and not masked else None


def end_of_proof(band: Band, event: Event) -> float:
    """Where a picture of the band ends: it widens quickly after the proof, and would dwarf it."""
    after = max((event.t - band.times[0]) / 2, 2.5 * (band.times[1] - band.times[0]))
    return float(min(band.times[-1], event.t + after))
