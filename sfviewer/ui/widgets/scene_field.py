"""The input widget for one parameter of a scene."""

from sfviewer.core.simulation.parameters import SCENE_CONTROLS

from .fields import Choice, NumberField, Switch, VectorField

SceneField = Choice | NumberField | Switch | VectorField


def scene_field(name: str) -> SceneField:
    """Return a new widget for a key of `SCENE_CONTROLS`. Its accessible name is its label."""
    control = SCENE_CONTROLS[name]
    words = control.label, control.tip
    match control.kind:
        case "choice":
            return Choice(*words, control.choices)
        case "switch":
            return Switch(*words)
        case "vector":
            return VectorField(*words, *control.limits, control.step, control.unit)
    whole = control.kind == "integer"
    return NumberField(*words, *control.limits, control.step, control.unit, whole)
