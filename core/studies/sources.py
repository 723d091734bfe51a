"""The measurement behind a case, and what can be estimated from it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.arrays import Vector, as_vector
from ..base.errors import FieldName, InputError, Message, naming_file
from ..data.settings import Settings
from ..estimators import METHODS, method_names, method_of
from ..io import romms
from ..io.measurement_file import load
from ..io.reading import FilePath
from ..simulation.scene import Scene
from .study import StudySource


def measured_take(path: FilePath) -> tuple[str, str]:
    """Return the file to open and its name. Of RoMMS takes, it is the most like the paper's."""
    takes = [take for take in romms.list_takes(path) if not take.alternative]
    if not takes:
        return str(Path(path).absolute()), Path(path).name
    take = min(takes, key=lambda take: (not take.downsampled, take.max_frequency, take.period_ms))
    return str(take.signals_file), f"RoMMS {take.label}"


@dataclass(frozen=True)
class Capabilities:
    """What a source offers, so that a study can be refused before anything is simulated.

    The fields are named as in `Measurement`, but only say whether there are such microphones.
    """

    moving: bool
    stationary: bool
    source_direction: Vector | None
    file: str | None = None

    def usable(self, settings: Settings) -> list[str]:
        """Return the methods to compare by default: those that need no search for a direction."""
        directed = settings.direction or self.source_direction
        return [name for name in self._possible() if directed or not METHODS[name].uses_beta]

    def check(self, settings: Settings) -> None:
        """Raise `InputError` if the source lacks the microphones that the method needs."""
        method = method_of(settings)
        if not getattr(self, method.data):
            raise InputError(
                f"{method.label} needs {method.data} microphones, and there are none. Add some, "
                f"or choose from {', '.join(self._possible())}.",
                self.file,
            )

    def _possible(self) -> list[str]:
        return [name for name in method_names() if getattr(self, METHODS[name].data)]


def capabilities(source: StudySource, loudspeaker: int | None = None) -> Capabilities:
    """Return what a scene or a file offers. A file without reference RIRs raises `InputError`."""
    if isinstance(source, Scene):
        if loudspeaker:
            cause = "A scene's loudspeakers play together, so there is none to choose. Leave "
            raise InputError(Message(cause, FieldName("loudspeaker"), " out."))
        travel = source.region.centre - source.source
        direction = as_vector(travel / np.linalg.norm(travel)) if travel.any() else None
        return Capabilities(bool(source.paths), source.stationary != "none", direction)
    with naming_file(source):
        measurement = load(source).loudspeaker(loudspeaker or 0)
    if measurement.reference is None:
        raise InputError(
            "It has no reference RIRs, so a study has no error to plot. Add 'reference_rirs' and "
            "'reference_positions'.",
            source,
        )
    moving, stationary = bool(measurement.moving), bool(measurement.stationary)
    return Capabilities(moving, stationary, measurement.source_direction, source)
