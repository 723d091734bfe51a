"""Which stretches of a recording are left out together in cross-validation."""

import numpy as np

from ..base.arrays import Indices, Mask

MOVING_FOLDS = 5


def folds_of(used: Mask, period: int) -> Indices:
    """Return each sample's fold, (N,), counting only the samples that are `used` (M, N).

    Stretches last one `period`, so they hold every frequency.
    """
    elapsed = np.maximum(np.cumsum(used.any(axis=0)) - 1, 0)
    stretch = min(period, -(-(elapsed[-1] + 1) // MOVING_FOLDS))
    return elapsed // stretch % MOVING_FOLDS
