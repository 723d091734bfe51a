"""What a step changes: making the change, finding it, and judging whether a learner has made it."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Vector, as_vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import method_of
from sfviewer.core.simulation.parameters import (
    SCENE_CONTROLS,
    SCENE_PARAMETERS,
    edited_scene,
    scene_value,
)
from sfviewer.core.simulation.scene import Scene
from sfviewer.model.session import SYMBOLS, Session
from sfviewer.model.sliders import is_spanned, slider_values

_SCENE_FIELDS = [each.name for each in fields(Scene)]
SCENE_KEYS = sorted({*SCENE_PARAMETERS, *_SCENE_FIELDS})
CONTROL_LABELS = {
    **{name: control.label for name, control in SCENE_CONTROLS.items()},
    **SYMBOLS,
    "method": "the method",
    "microphones": "the microphones",
    "lobes": "the lobes",
    "parameters": "the method's parameters",
}
_NESTED = {"room", "region", "paths"}
_WITHIN_NESTED = [
    "room_size",
    "region_size",
    "region_centre",
    "shape",
    "speed",
    "ratios",
    "radius",
    "start",
]
_FACTORS = {"lambda0": 2.0, "features": 1.35, "beta": 1.25, "frequency": 1.05}
"""A slider is near its target within this factor. The other numbers are typed."""
_TYPED_FACTOR = 1.01
_DISTANCES = {
    "source": 0.25,
    "noise_source": 0.25,
    "region_centre": 0.25,
    "offset": 0.02,
    "direction": 2 * math.sin(math.radians(20) / 2),
}
"""What is dragged is near its target within this many metres, and η within 20°."""


def changed_scene(scene: Scene, changes: Mapping[str, Any]) -> Scene:
    """Return the scene with a step's changes, which are made in order.

    With a whole room, region or list of paths, the scene's own keys are all changed at once first.
    """
    if _NESTED & changes.keys():
        own = {name: value for name, value in changes.items() if name in _SCENE_FIELDS}
        scene = Scene.from_dict(scene.to_dict() | own)
        changes = {name: value for name, value in changes.items() if name not in own}
    for name, value in changes.items():
        scene = edited_scene(scene, name, value)
    return scene


def scene_changes(before: Scene, after: Scene) -> dict[str, Any]:
    """Return the changes that turn one scene into another, by the keys of controls if they can."""
    short = changed_values(_scene_values(before), _scene_values(after))
    try:
        if changed_scene(before, short) == after:
            return short
    except InputError:  # one at a time, the changes lead through a scene that is not valid
        pass
    stored = after.to_dict()
    whole = changed_values(before.to_dict(), stored)
    return {name: stored[name] for name in (*whole, "paths")}


def changed_values(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries of `after` that differ from those of `before`."""
    return {name: value for name, value in after.items() if value != before.get(name)}


def control_values(session: Session) -> dict[str, Any]:
    """Return where each control of the scene, the method and the slice stands, by its name."""
    scene = _scene_values(session.scene) if session.scene else {}
    return scene | _setting_values(session.settings) | asdict(session.view)


def unmet(
    start: Session, goal: Session, now: Session, exactly: bool = False
) -> tuple[list[str], list[str]]:
    """Return the controls that have yet to reach `goal`, and those that were not to be moved.

    A control has reached its target when it is near, unless it is wanted there `exactly`. The
    slice is the learner's to choose, except for what the step itself changes about it.
    """
    begun, wanted, actual = (control_values(session) for session in (start, goal, now))
    if "direction" in wanted and wanted["direction"] is None and actual.get("direction"):
        wanted["direction"] = _from_the_source(goal)  # turning η there by hand counts too
        begun["direction"] = begun.get("direction") or wanted["direction"]
    missing, strayed = [], []
    for name, target in wanted.items():
        first, value = begun.get(name), actual.get(name)
        near = value == target if exactly else _near(name, value, target)
        if first != target:
            # A small change must not count as made before anything has moved.
            if not near or value == first:
                missing.append(name)
        elif not near and not hasattr(goal.view, name):
            strayed.append(name)
    return missing, strayed


def nudge(name: str, start: Session, goal: Session, now: Session) -> str:
    """Return which way a number has yet to go, once the learner has moved it. It gives no value."""
    first, target, value = (control_values(each).get(name) for each in (start, goal, now))
    if value == first or not (isinstance(value, int | float) and isinstance(target, int | float)):
        return ""
    return "Not yet: go higher." if value < target else "Not yet: go lower."


def _from_the_source(session: Session) -> Vector:
    assert session.scene
    travel = session.scene.region.centre - session.scene.source
    return as_vector(travel / (np.linalg.norm(travel) or 1))


def _scene_values(scene: Scene) -> dict[str, Any]:
    own = {name: getattr(scene, name) for name in _SCENE_FIELDS if name not in _NESTED}
    return own | {name: scene_value(scene, name) for name in _WITHIN_NESTED}


def _setting_values(settings: Settings) -> dict[str, Any]:
    """The sliders and the switch stand for eight methods, and the list for the others."""
    method = method_of(settings)
    values = {
        "method": None if is_spanned(method.name) else method.name,
        "microphones": method.data,
        **slider_values(settings),
        "direction": settings.direction,
        "lobes": len(settings.lobes) if method.uses_beta else 0,
        "parameters": [value for _, value in settings.parameters],
    }
    if values["method"]:
        del values["microphones"]
    if not values["beta"]:
        del values["direction"]
    return values


def _near(name: str, value: Any, target: Any) -> bool:
    if value == target:
        return True
    try:
        value, target = np.array(value, float), np.array(target, float)
    except (TypeError, ValueError):  # it is a name
        return False
    if value.shape != target.shape:
        return False
    if name in _DISTANCES:
        return bool(np.linalg.norm(value - target) <= _DISTANCES[name])
    ends = target * _FACTORS.get(name, _TYPED_FACTOR), target / _FACTORS.get(name, _TYPED_FACTOR)
    return bool(np.all((np.minimum(*ends) <= value) & (value <= np.maximum(*ends))))
