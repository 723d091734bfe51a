"""The learned prior: sfviewer's extension, which gives KRR-ML, KRR-SL and every predicted error.

The field is a sum of plane and spherical waves with random amplitudes (`waves.py`), whose powers
are learned from the data. docs/learned.md describes the method.

- `steady.py` learns one share for each wave. It works on takes and arrays of any size, through
  `observations.py` and `subbands.py`.
- `prior.py` lets the shares change over `cells.py`'s cells of time and frequency. `stationary.py`
  learns them with `array_cells.py` and `conditioning.py`, and `moving.py` with `system.py`.
- Each ends in a `Posterior`. `fit.py` chooses among them, and makes the estimates.
"""

from .arrivals import Arrivals
from .fit import (
    LearnedEstimate,
    fit_learned_moving,
    fit_learned_stationary,
    posterior,
    posterior_of,
)
from .posterior import Posterior

__all__ = [
    "Arrivals",
    "LearnedEstimate",
    "Posterior",
    "fit_learned_moving",
    "fit_learned_stationary",
    "posterior",
    "posterior_of",
]
