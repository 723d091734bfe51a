"""The parameters that a sweep can vary: those of the settings, and those of a scene.

The scene's come from the table in `simulation/parameters.py`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import as_vector
from ..base.errors import InputError
from ..data.settings import Settings
from ..estimators import METHODS, method_named
from ..estimators.parameters import BETA, DIRECTION, FEATURES, LAMBDA0, SEED, Parameter
from ..simulation.parameters import SCENE_GROUPS, SCENE_PARAMETERS, edited_coordinate, edited_scene
from ..simulation.scene import Scene

_METHOD = "Method"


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
        The name of the parameter that a method must have for this one to have an effect.
    group : str, optional
        The heading under which it is listed.
    method : str, optional
        The one method that it belongs to, if it is a plug-in's.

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
    group: str = _METHOD
    method: str = ""

    def affects(self, method: str) -> bool:
        """Return whether the parameter changes the result of the method of this name."""
        if self.method:
            return method == self.method
        return not self.needs or method_named(method).parameter(self.needs) is not None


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
    ours, of_scene = list(_of_settings()), list(_of_scene(scene)) if scene else []
    return {each.name: each for each in (*ours, *_of_plug_ins(), *of_scene)}


def named(known: Mapping[str, SweepParameter], name: str) -> SweepParameter | None:
    """Return the parameter of a name, or None.

    A plug-in's parameter may go without its method's name, if nothing else is called so. It then
    affects every plug-in that has it.
    """
    if name in known:
        return known[name]
    own = (each for each in known.values() if each.method and each.needs == name)
    return next((replace(each, name=name, method="") for each in own), None)


def grouped(swept: Iterable[SweepParameter]) -> dict[str, list[SweepParameter]]:
    """Return the parameters under their headings.

    Parameters
    ----------
    swept : iterable of SweepParameter

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> [each.name for each in grouped(parameters(preset()).values())["Signal"]]
    ['excitation', 'fs', 'length', 'samples']
    """
    groups: dict[str, list[SweepParameter]] = {}
    for each in swept:
        groups.setdefault(each.group, []).append(each)
    return groups


def _of_settings() -> Iterator[SweepParameter]:
    yield from map(_declared, (LAMBDA0, BETA, FEATURES, SEED))
    yield SweepParameter("method", "Method", tuple(METHODS), _with_method, choices=True)
    for name, values in (("azimuth", range(0, 360, 30)), ("elevation", range(-90, 91, 30))):
        label = f"{name.capitalize()} of η (degrees)"
        yield SweepParameter(name, label, tuple(values), _turning(name), needs=DIRECTION.name)


def _of_plug_ins() -> Iterator[SweepParameter]:
    for method in list(METHODS.values()):
        for each in method.parameters:
            if each.span and not each.shared:
                name = f"{method.name}.{each.name}"
                yield replace(_declared(each), name=name, group=method.title, method=method.name)


def _declared(parameter: Parameter) -> SweepParameter:
    def change(settings: Settings, value: float) -> Settings:
        return method_named(settings.method).settings(settings, **{parameter.name: value})

    name, log = parameter.name, parameter.log
    return SweepParameter(name, parameter.title, parameter.usual, change, log=log, needs=name)


def _with_method(settings: Settings, name: str) -> Settings:
    return method_named(name).settings(settings)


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
    """Yield the scene's numbers, choices and coordinates, group by group."""
    for group, keys in SCENE_GROUPS.items():
        for key in keys:
            row = SCENE_PARAMETERS[key]
            sweep, kind = row.sweep, row.control.kind if row.control else "number"
            if not (sweep and sweep.offered(scene)):
                continue
            for axis in (0, 1, 2) if kind in ("vector", "points") else (None,):
                name, label = sweep.name or key, sweep.label
                if axis is None:
                    values = tuple(sweep.values(scene))
                else:
                    name, label = f"{name}.{'xyz'[axis]}", label.format("xyz"[axis])
                    values = tuple(sweep.values(scene, axis))
                change, choices = partial(_edited, key, axis), kind == "choice"
                yield SweepParameter(
                    name, label, values, change, True, sweep.log, choices, "", group
                )


def _edited(name: str, axis: int | None, scene: Scene, value: Any) -> Scene:
    if axis is None:
        return edited_scene(scene, name, value)
    return edited_coordinate(scene, name, axis, value)
