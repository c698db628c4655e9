"""Sums of steps over windows, and what they say about a constant θ."""

import numpy as np

from ..basics.arrays import Floats, Indices
from .ledger import Ledger, split

SINGLE_STEPS = np.array([1])
WINDOWS = 2 ** np.arange(8)  # lengths in steps; those between would add little


def window_sums(ledger: Ledger, start: int, stop: int, since: int, lengths: Indices) -> Floats:
    """The terms summed over windows that end at each row: by row, length, state and term.

    A window stops short at row `since` and at a break; one that ends on an unused step is all zeros.
    """
    first = max(start - int(lengths[-1]) + 1, since)
    terms = ledger.terms[first:stop] * ledger.used[first:stop, None, None]
    if len(lengths) == 1:
        return terms[start - first :, None]
    ends = np.arange(1, stop - first + 1)
    run_starts = np.maximum.accumulate(np.where(ledger.used[first:stop], 0, ends))
    totals = np.zeros((len(terms) + 1, *terms.shape[1:]))
    np.cumsum(terms, axis=0, out=totals[1:])
    starts = np.maximum(ends[start - first :, None] - lengths, run_starts[start - first :, None])
    sums = totals[start - first + 1 :, None] - totals[starts]
    # A difference of totals is only as exact as the totals are small.
    sums[..., 1] += 2.0**-52 * len(terms) * np.abs(totals).max(axis=0).sum(axis=1)
    return sums


def halfspaces(sums: Floats, noise: Floats) -> Floats:
    """Rows [a | b] with a·θ ≤ b, two for each state of each sum, along a new axis before the last."""
    residual, radius, gain, spread = split(sums)
    rows = np.empty((*residual.shape, 2, gain.shape[-1] + 1))
    for side, sign in enumerate((1, -1)):
        normal = spread - sign * gain
        rows[..., side, :-1] = normal
        rows[..., side, -1] = radius + 2 * noise - sign * residual + normal.sum(axis=-1)
    return rows


def smallest_losses(sums: Floats, noise: Floats) -> Floats:
    """For each row and actuator, the least loss in it alone that one of the row's windows was sure to reveal."""
    _, radius, gain, spread = split(sums)
    # Disturbance and noise can hide as much as the bound allows, so the loss must move the sum twice as far.
    reveal = (np.abs(gain) - spread) / (2 * radius + 4 * noise + 1e-100)[..., None]
    best = reveal.reshape(len(sums), -1, gain.shape[-1]).max(axis=1)
    return np.divide(1, best, out=np.full_like(best, np.inf), where=best > 1e-6)
