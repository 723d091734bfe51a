"""The parameters that a sweep can vary: those of the settings, and those of a scene.

The scene's come from the table in `simulation/parameters.py`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import as_vector
from ..base.errors import InputError
from ..data.settings import Settings
from ..estimators import METHODS
from ..simulation.parameters import SCENE_PARAMETERS, edited_coordinate, edited_scene
from ..simulation.scene import Scene


@dataclass(frozen=True)
class SweepParameter:
    """One parameter that a study can sweep.

    Parameters
    ----------
    name : str
        Its name in a study.
    label : str
        The label of its axis, with the unit.
    values : tuple
        The default values to sweep.
    change : callable
        `change(target, value)` returns a changed copy of a `Scene` or of `Settings`.
    of_scene : bool, optional
        Whether the target is the scene, and not the settings.
    log : bool, optional
        Whether its axis is logarithmic.
    choices : bool, optional
        Whether `values` are the only values allowed.
    needs : str, optional
        The attribute of a `Method` that must be true for the parameter to have an effect.

    Examples
    --------
    >>> beta = parameters()["beta"]
    >>> beta.change(Settings(), 4).beta, beta.affects("krr-m")
    (4.0, False)
    """

    name: str
    label: str
    values: tuple[Any, ...]
    change: Callable[[Any, Any], Any]
    of_scene: bool = False
    log: bool = False
    choices: bool = False
    needs: str = ""

    def affects(self, method: str) -> bool:
        """Return whether the parameter changes the result of the method of this name."""
        return not self.needs or getattr(METHODS[method], self.needs)


def parameters(scene: Scene | None = None) -> dict[str, SweepParameter]:
    """Return the parameters that can be swept, by name.

    Parameters
    ----------
    scene : Scene, optional
        A scene, whose parameters are included if they have an effect on it. Without one, there are
        only those of the settings.

    Returns
    -------
    dict of str to SweepParameter

    Examples
    --------
    >>> list(parameters())
    ['lambda0', 'beta', 'features', 'seed', 'method', 'azimuth', 'elevation']
    """
    found = [*_of_settings(), *(_of_scene(scene) if scene else ())]
    return {parameter.name: parameter for parameter in found}


def _of_settings() -> Iterator[SweepParameter]:
    def plain(name: str, label: str, values: Any, **options: Any) -> SweepParameter:
        return SweepParameter(
            name, label, tuple(values), lambda old, value: replace(old, **{name: value}), **options
        )

    decades = [float(f"1e{power}") for power in range(-8, 1)]
    yield plain("lambda0", "Regularisation λ₀", decades, log=True, needs="uses_lambda")
    yield plain("beta", "Directional weight β", (0, 0.5, 1, 1.5, 2, 3, 4, 5), needs="uses_beta")
    counts = (4, 8, 16, 32, 64, 128)
    yield plain("features", "Random features D", counts, log=True, needs="uses_features")
    yield plain("seed", "Seed of the random features", range(10), needs="uses_features")
    yield plain("method", "Method", METHODS, choices=True)
    for name, values in (("azimuth", range(0, 360, 30)), ("elevation", range(-90, 91, 30))):
        label = f"{name.capitalize()} of η (degrees)"
        yield SweepParameter(name, label, tuple(values), _turning(name), needs="uses_beta")


def _turning(angle: str) -> Callable[[Settings, float], Settings]:
    """Return the change that sets η's azimuth or elevation, and keeps the other angle."""

    def change(settings: Settings, degrees: float) -> Settings:
        if np.array(settings.direction).ndim > 1:
            raise InputError(f"The {angle} can be swept for one direction only. Give just one.")
        x, y, z = np.array(settings.direction or (1, 0, 0))
        angles = {"azimuth": np.arctan2(y, x), "elevation": np.arctan2(z, np.hypot(x, y))}
        azimuth, elevation = (angles | {angle: np.radians(degrees)}).values()
        level = np.cos(elevation)
        direction = level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)
        return replace(settings, direction=as_vector(direction))

    return change


def _of_scene(scene: Scene) -> Iterator[SweepParameter]:
    """Yield the scene's numbers and choices, and then its vectors' coordinates, axis by axis."""
    for axis in (None, 0, 1, 2):
        for key, row in SCENE_PARAMETERS.items():
            sweep, kind = row.sweep, row.control.kind if row.control else "number"
            has_axes = kind in ("vector", "points")
            if not sweep or not sweep.offered(scene) or has_axes == (axis is None):
                continue
            name, label = sweep.name or key, sweep.label
            if axis is None:
                values = tuple(sweep.values(scene))
            else:
                name, label = f"{name}.{'xyz'[axis]}", label.format("xyz"[axis])
                values = tuple(sweep.values(scene, axis))
            change = partial(_edited, key, axis)
            yield SweepParameter(name, label, values, change, True, sweep.log, kind == "choice")


def _edited(name: str, axis: int | None, scene: Scene, value: Any) -> Scene:
    if axis is None:
        return edited_scene(scene, name, value)
    return edited_coordinate(scene, name, axis, value)
