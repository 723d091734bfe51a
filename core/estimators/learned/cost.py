"""What the learned methods cost, and whether a take can afford cells of time."""

from dataclasses import replace

from ...base.progress import Progress, silent
from ...solvers.choice import Cost, SolverChoice
from .observations import TYPICAL_LAMBDA0

_MOST_SECONDS, _MOST_BYTES = 45.0, 1 << 30
"""A take that would need more in cells of time gets the steady model."""
_STEADY_FITS = 4.0
"""About how many ordinary fits learning the steady model and fitting with it are worth."""


def learns_over_time(choice: SolverChoice) -> bool:
    """Return whether KRR-ML learns in cells of time. This depends on the take alone."""
    return _is_affordable(_in_cells(choice, silent))


def _is_affordable(cost: Cost) -> bool:
    return cost.seconds <= _MOST_SECONDS and cost.nbytes <= _MOST_BYTES


def learned_moving_cost(choice: SolverChoice, progress: Progress) -> Cost:
    """Forecast the `Cost` of a first fit of KRR-ML."""
    in_cells = _in_cells(choice, progress)
    if _is_affordable(in_cells):
        return in_cells
    plain = choice.chosen(TYPICAL_LAMBDA0, progress=progress)
    return replace(plain, seconds=_STEADY_FITS * plain.seconds)


def _in_cells(choice: SolverChoice, progress: Progress) -> Cost:
    whole, length = choice.whole(TYPICAL_LAMBDA0, progress), choice.length
    waves = max(340, 1.5 * whole.count)
    step = choice.sampling_seconds(whole.count) + length * waves * (8e-10 * whole.count + 2e-8)
    # The more periods there are, the more exactly the solve must follow them.
    iterations = 450 + 100 * choice.path.periods**0.5
    size = whole.nbytes + length * waves * (4 * whole.count + 200)
    return replace(whole, nbytes=size, seconds=_STEADY_FITS * whole.seconds + iterations * step)
