"""The functions of the Python interface. The command line calls the same ones."""

import os
from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from sfviewer.core.engine import Engine
from sfviewer.core.errors import InputError
from sfviewer.core.estimate import Estimate
from sfviewer.core.io import measurement_file
from sfviewer.core.measurement import Measurement
from sfviewer.core.progress import Progress, silent
from sfviewer.core.simulation.presets import find_scene
from sfviewer.core.simulation.simulate import simulate as simulate_scene
from sfviewer.model.choices import settings_from

FilePath = str | os.PathLike[str]


def load(path: FilePath) -> Measurement:
    """Read a measurement file. Raises `InputError`, naming the file, the cause and the remedy."""
    return measurement_file.load(path)


def save(path: FilePath, measurement: Measurement) -> None:
    """Write a measurement as .npz or .mat. A failure leaves any existing file as it was."""
    _require_measurement(measurement)
    measurement_file.save(path, measurement)


def simulate(
    preset: FilePath = "paper", *, seed: int | None = None, progress: Progress = silent
) -> Measurement:
    """Simulate a preset or a scene's .json file. The truth is in the result's `reference`."""
    scene = find_scene(preset)
    return simulate_scene(
        scene if seed is None else replace(scene, seed=seed), progress
    ).measurement


def estimate(
    measurement: Measurement,
    method: str | None = None,
    *,
    lambda0: float | None = None,
    beta: float | ArrayLike | None = None,
    direction: ArrayLike | None = None,
    features: int | Sequence[int] | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> Estimate:
    """Estimate the sound field; `.at(points)` of the result gives RIRs as (points, L).

    Without `method` it is exact KRR: on the moving microphones if there are any, and directional
    if a direction is known. `beta`, `direction` and `features` may have one value per `rfft` bin.
    `progress(fraction, step)` is called often, and stops the work by raising.
    """
    _require_measurement(measurement)
    engine = Engine(measurement)
    settings = settings_from(
        engine,
        method,
        lambda0=lambda0,
        beta=beta,
        direction=direction,
        features=features,
        seed=seed,
    )
    return engine.fit(settings, progress)


def _require_measurement(value: object) -> None:
    if not isinstance(value, Measurement):
        raise InputError(
            f"A Measurement is needed, not {type(value).__name__}. Get one from sfviewer.load or "
            "sfviewer.simulate."
        )
