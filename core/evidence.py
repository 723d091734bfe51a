"""How well a kernel and λ explain the data, with no truth needed."""

from dataclasses import replace

import numpy as np

from .engine import Engine
from .errors import InputError
from .estimators import METHODS
from .estimators.moving import moving_system
from .kernels.base import multiply_each
from .measurement import Measurement
from .progress import Progress, portion, silent
from .settings import Settings

_SECONDS = 30.0


def evidence(measurement: Measurement, settings: Settings, progress: Progress = silent) -> float:
    """N log(pᵀa / N) + log det(K + λI) of the moving microphones; lower is better.

    KRR is the mean of a Gaussian process, and this is −2 log of that process's likelihood at its
    best overall scale, up to a constant.
    """
    engine = Engine(replace(measurement, stationary=None))
    settings = engine.resolved(settings)
    prior = METHODS[settings.method].prior
    assert prior is not None
    system = moving_system(
        engine.workspace, prior(settings), settings.lambda0, portion(progress, 0, 0.3)
    )
    factor = system.factor(settings.lambda0, _SECONDS, portion(progress, 0.3, 0.9))
    if factor is None:
        raise InputError("The recording is too long for its exact evidence. Use a shorter stretch.")
    sampling = system.sampling
    signal = sampling.recording.signal * sampling.used
    weights = system.solve(signal, settings.lambda0, portion(progress, 0.9, 1)).weights
    field = multiply_each(system.gram, weights)
    # pᵀa is the minimum of the ridge objective, so this form errs only to second order.
    misfit = np.sum((signal - sampling.record(field)) ** 2) / factor.ridge + sampling.inner(
        weights, field
    )
    count = sampling.used.sum()
    return float(count * np.log(misfit / count) + factor.log_determinant)
