"""The health checks of stationary RIRs."""

import numpy as np

from ...base.progress import Progress
from ...data.measurement import Measurement
from . import checks
from .findings import Health
from .reverberation import reverberation


def check_stationary(measurement: Measurement, progress: Progress) -> Health:
    """Check the decay and the unit of length of a measurement's stationary RIRs."""
    rirs = measurement.stationary
    assert rirs is not None
    # A converter's DC offset would look like a tail that never decays.
    centred = rirs.rirs - np.median(rirs.rirs, axis=1, keepdims=True)
    decay = reverberation(np.einsum("sn,sn->n", centred, centred), measurement.fs, False)
    return Health((decay, checks.unit(rirs.positions)))
