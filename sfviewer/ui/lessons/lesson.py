"""Lessons, read from assets/lessons. docs/teaching.md describes the format."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.io.bounded_json import parse_json
from sfviewer.core.simulation.parameters import edited_scene
from sfviewer.core.simulation.presets import preset
from sfviewer.figures.arrivals import arrivals_of
from sfviewer.model.loaded import Result
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.ui.shell.menus import command_name

FORMAT_VERSION = 1
_RENAMED = {
    "expected-error-slice": "expected-error",
    "larger-room-view": "room",
    "mark-where-to-go-next": "go-next",
    "path-from-above-and-from-the-side": "the-room-from-above",
    "pin-auto-s-choice": "pin-auto",
    "pin-this-result": "pin",
    "pins-side-by-side": "pinned-slices",
    "plan-a-path": "plan",
    "predicted-and-held-out-error": "predicted-error",
    "probe": "response",
    "replay-the-measurement": "replay",
    "use-the-planned-path": "use-plan",
}
"""Format 1 may call a command by its menu text of release 1.0. These have another name."""


def _nmse_db(result: Result, band: tuple[float, float] | None) -> float:
    assert result.score
    return result.score.nmse_db(band or result.loaded.band)


def _predicted_db(result: Result, band: tuple[float, float] | None) -> float:
    expected = result.loaded.predictor.uncertainty(result.estimate)
    return expected.score.nmse_db(band or result.loaded.band)


def _held_out_db(result: Result, band: tuple[float, float] | None) -> float:
    return result.loaded.predictor.held_out(result.estimate).nmse_db(band or result.loaded.band)


def _good_up_to_hz(result: Result, band: None) -> float:
    good = result.loaded.predictor.uncertainty(result.estimate).good_band()
    return good[1] if good else 0.0


def _arrival_miss_degrees(result: Result, band: None) -> float:
    """Return the angle between the source and the strongest arrival that KRR-ML found."""
    arrivals, travel = arrivals_of(result), result.loaded.measurement.source_direction
    assert arrivals
    assert travel
    return float(np.degrees(np.arccos(np.clip(-arrivals.strongest()[1] @ travel, -1, 1))))


MEASURES: dict[str, Callable[[Result, Any], float]] = {
    "nmse_db": _nmse_db,
    "predicted_db": _predicted_db,
    "predicted_miss_db": lambda result, band: _predicted_db(result, band) - _nmse_db(result, band),
    "held_out_db": _held_out_db,
    "good_up_to_hz": _good_up_to_hz,
    "arrival_miss_degrees": _arrival_miss_degrees,
}
"""What a claim can be about: functions of a result and a band."""


@dataclass(frozen=True)
class Claim:
    """A sum of `terms` lies within limits. `says` quotes the words of the step that claim so.

    A term is "STEP" or "STEP:LOW-HIGH", the measure after that step over that band in hertz. With
    a minus sign in front it is subtracted.
    """

    says: str
    terms: list[str]
    at_least: float = float("-inf")
    at_most: float = float("inf")
    measure: str = "nmse_db"

    def value(self, results: Mapping[str, Result]) -> float:
        """Return the sum of the terms, given each step's result by its name."""
        total = 0.0
        for term in self.terms:
            step, _, band = term.removeprefix("-").partition(":")
            limits = tuple(map(float, band.split("-"))) if band else None
            sign = -1 if term.startswith("-") else 1
            total += sign * MEASURES[self.measure](results[step], limits)
        return total

    def holds(self, results: Mapping[str, Result]) -> bool:
        """Return whether the sum lies within the limits."""
        return self.at_least <= self.value(results) <= self.at_most


@dataclass(frozen=True)
class LessonStep:
    """One step: what the user is to `do` and to `see`, and the changes that doing it makes.

    `docks` are shown as the step begins, and the commands named in `actions` are run after the
    changes.
    """

    name: str
    do: str
    see: str
    scene: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    view: dict[str, Any] = field(default_factory=dict)
    docks: list[str] = field(default_factory=list)
    actions: list[str] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)

    def applied(self, session: Session) -> Session:
        """Return `session` with the step's changes."""
        source = session.source
        if self.scene and source and (scene := source.scene):
            for name, value in self.scene.items():
                scene = edited_scene(scene, name, value)
            session = replace(session, source=MeasurementSource(source.name, scene))
        return session.with_settings(**self.settings).with_view(**self.view)


@dataclass(frozen=True)
class Lesson:
    """A lesson on one preset. Its first step sets the stage, and is done as the lesson opens."""

    title: str
    summary: str
    preset: str
    steps: list[LessonStep]

    def opening(self) -> Session:
        """Return the session with which the lesson begins."""
        return self.steps[0].applied(Session(MeasurementSource(self.title, preset(self.preset))))

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Lesson":
        """Read a lesson from the JSON of its file."""
        values = dict(values)
        if values.pop("format_version", None) != FORMAT_VERSION:
            raise InputError(f"It is no lesson of format version {FORMAT_VERSION}. Mend it.")
        try:
            steps = [_step(step) for step in values.pop("steps")]
            return cls(steps=steps, **values)
        except (KeyError, TypeError) as error:
            raise InputError(f"A key is missing or unknown ({error}). Mend it.") from None


def _step(values: dict[str, Any]) -> LessonStep:
    names = (command_name(str(action)) for action in values.get("actions", []))
    actions = [_RENAMED.get(name, name) for name in names]
    claims = [Claim(**claim) for claim in values.get("claims", [])]
    return LessonStep(**{**values, "actions": actions, "claims": claims})


@cache
def lessons() -> dict[str, Lesson]:
    """Return the bundled lessons by the names of their files, in that order."""
    folder, found = resources.files("sfviewer.assets") / "lessons", {}
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        if file.name.endswith(".json"):
            with naming_file(file.name):
                lesson = Lesson.from_dict(parse_json(file.read_bytes()))
            found[file.name.removesuffix(".json")] = lesson
    return found
