"""Reads a lesson's JSON, and refuses any mistake in it before the lesson starts."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from string import Formatter
from typing import Any

import numpy as np

from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.validation import checked_choice, checked_integer, checked_number
from sfviewer.core.data.metrics import Band, in_band
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS, method_names
from sfviewer.core.io.bounded_json import parse_json
from sfviewer.core.io.reading import check_format_version, first_bytes, quoted
from sfviewer.core.simulation.presets import MAX_SCENE_BYTES, preset, preset_names
from sfviewer.core.simulation.scene import Scene
from sfviewer.model.session import Session, View
from sfviewer.ui.shell.menus import command_name

from .changes import SCENE_KEYS
from .lesson import Claim, Lesson, LessonStep, Reading, Words
from .measures import MEASURES

FORMAT_VERSION = 2
MOST_STEPS = 100
MOST_LETTERS = 2000
_MOST_ENTRIES = 50
_LESSON_KEYS = "format_version", "title", "summary", "preset", "scene", "steps", "recap"
_TEXT_KEYS = "name", "ask", "do", "open_tab", "tab", "point"
_CLAIM_KEYS = "says", "terms", "at_least", "at_most", "measure"
_CHANGES = {
    "scene": SCENE_KEYS,
    "settings": [each.name for each in fields(Settings) if each.name != "result"],
    "view": [each.name for each in fields(View)],
}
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


def is_lesson(path: Path) -> bool:
    """Return whether a file is meant as a lesson: it is JSON with "steps", even if damaged."""

    def start(count: int) -> bytes:
        return first_bytes(path, count).replace(b"\0", b"")  # UTF-16 has the zeros

    try:
        return b"{" in start(400)[:100] and bool(re.search(rb'"steps"\s*:', start(MAX_SCENE_BYTES)))
    except InputError:
        return False


def load_lesson(path: Path) -> Lesson:
    """Read the lesson in a file."""
    with naming_file(path):
        data = first_bytes(path, MAX_SCENE_BYTES + 1)
        if len(data) > MAX_SCENE_BYTES:
            raise InputError(f"It is over {MAX_SCENE_BYTES >> 20} MiB. Split the lesson.")
        try:
            values = parse_json(data)
        except InputError:
            raise
        except UnicodeError:
            raise InputError("It is not Unicode text. Save it as UTF-8.") from None
        except ValueError as error:
            raise InputError(f"It is not valid JSON ({error}). Mend it in an editor.") from None
        return read_lesson(values)


def read_lesson(values: Any) -> Lesson:
    """Return the lesson in the JSON of a file. `for_window` checks the window's names."""
    if not isinstance(values, dict) or "steps" not in values:
        raise InputError("It is not a lesson, since it has no 'steps'. Choose another file.")
    if "format_version" not in values:
        raise InputError(f"It lacks 'format_version'. Add it, with the value {FORMAT_VERSION}.")
    version = checked_integer("format_version", values["format_version"], 1, 2**31)
    check_format_version(version, FORMAT_VERSION)
    _object("The lesson", values, _LESSON_KEYS)
    entries = _list(values, "steps", dict, MOST_STEPS)
    if not entries:
        raise InputError("'steps' is empty. Give at least one step.")
    names, steps = [entry.get("name") for entry in entries], []
    for index, entry in enumerate(entries):
        with naming_step(index, entry.get("name")):
            if version > 1 and entry.get("name") and entry["name"] in names[:index]:
                raise InputError("An earlier step has the same name. Rename one of them.")
            steps.append(_step(entry, index, names, version))
    with naming_step(None):
        recap = _words(_text(values, "recap"), len(steps) - 1, names)
    title, summary = _text(values, "title") or "Lesson", _text(values, "summary")
    lesson = Lesson(title, summary, _scene(values), tuple(steps), recap)
    _rehearse(lesson, version)
    return lesson


@contextmanager
def naming_step(index: int | None, name: object = None) -> Iterator[None]:
    """Put the step's number and name before any `InputError`. The index None is the recap."""
    try:
        yield
    except InputError as error:
        place = "The recap" if index is None else f"Step {index + 1}"
        called = f" ({quoted(name)})" if name and isinstance(name, str) else ""
        raise InputError(f"{place}{called}: {error.message}") from None


def _object(what: str, values: Any, known: Collection[str]) -> dict[str, Any]:
    if not isinstance(values, dict):
        raise InputError(f'{what} is not an object. Write it as {{"key": value}}.')
    for key in values:
        if key not in known:
            raise InputError(f"{what} has the unknown key {quoted(key)}. Use {', '.join(known)}.")
    return values


def _text(values: dict[str, Any], key: str) -> str:
    text = values.get(key, "")
    if not isinstance(text, str):
        raise InputError(f"'{key}' is not text. Put it in double quotes.")
    if len(text) > MOST_LETTERS:
        raise InputError(f"'{key}' has {len(text)} characters. Use at most {MOST_LETTERS}.")
    return text


def _list(values: dict[str, Any], key: str, kind: type, most: int = _MOST_ENTRIES) -> list[Any]:
    entries = values.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(each, kind) for each in entries):
        example = '["one", "two"]' if kind is str else "[{…}, {…}]"
        raise InputError(f"'{key}' is not a list of the right kind. Write it as {example}.")
    if len(entries) > most:
        raise InputError(f"'{key}' has {len(entries)} entries. Use at most {most}.")
    return entries


def _scene(values: dict[str, Any]) -> Scene:
    if ("preset" in values) == ("scene" in values):
        raise InputError(
            "A lesson starts from a 'preset' or from a whole 'scene'. Give one of them."
        )
    if "scene" in values:
        return Scene.from_dict(values["scene"])
    checked_choice("preset", values["preset"], preset_names())
    return preset(values["preset"])


def _step(values: dict[str, Any], index: int, names: list[Any], version: int) -> LessonStep:
    _object("It", values, [each.name for each in fields(LessonStep)])
    plain: dict[str, Any] = {key: _text(values, key) for key in _TEXT_KEYS}
    plain |= {key: _object(f"'{key}'", values.get(key, {}), _CHANGES[key]) for key in _CHANGES}
    commands = (command_name(action) for action in _list(values, "actions", str))
    see = _text(values, "see")
    return LessonStep(
        see=_words(see, index, names) if version > 1 else (see,),
        actions=tuple(_RENAMED.get(name, name) for name in commands),
        docks=tuple(_list(values, "docks", str)),
        claims=tuple(_claim(claim, names) for claim in _list(values, "claims", dict)),
        **plain,
    )


def _words(text: str, index: int, names: list[Any]) -> Words:
    """Split text at each {STEP.MEASURE:LOW-HIGH}, in which the step and the band are optional."""
    try:
        parts = list(Formatter().parse(text))
    except ValueError:
        raise InputError("A brace is not paired. Write {{ or }} to show a brace itself.") from None
    words: list[str | Reading] = []
    for literal, gap, band, _ in parts:
        words.append(literal)
        if gap is not None:
            name, _, measure = gap.rpartition(".")
            if measure not in MEASURES:
                raise InputError(
                    f"There is no figure {quoted(measure)}. Choose from {', '.join(MEASURES)}; or "
                    "write {{ and }} to show the braces themselves."
                )
            step = index - 1 if name == "before" else _index(name, names) if name else index
            if not 0 <= step <= index:
                raise InputError(f"{quoted(gap)} is not measured yet. Name an earlier step.")
            words.append(Reading(step, measure, _band(band)))
    return tuple(words)


def _claim(values: dict[str, Any], names: list[Any]) -> Claim:
    _object("A claim", values, _CLAIM_KEYS)
    checked_choice("measure", measure := values.get("measure", "nmse_db"), MEASURES)
    terms = []
    for term in _list(values, "terms", str):
        name, _, band = term.removeprefix("-").partition(":")
        reading = Reading(_index(name, names), measure, _band(band))
        terms.append((-1 if term.startswith("-") else 1, reading))
    if not terms:
        raise InputError("A claim has no 'terms'. Name the steps whose figures it adds up.")
    low, high = (
        checked_number(key, values[key], -1e9, 1e9) if key in values else unlimited
        for key, unlimited in (("at_least", -math.inf), ("at_most", math.inf))
    )
    return Claim(_text(values, "says"), tuple(terms), low, high)


def _index(name: str, names: list[Any]) -> int:
    if name not in names:
        raise InputError(f"There is no step called {quoted(name)}. Give a step that 'name'.")
    return names.index(name)


def _band(text: str | None) -> Band | None:
    try:
        low, high = map(float, text.split("-")) if text else (0, 0)
    except ValueError:
        raise InputError(f"{quoted(text or '')} is not a band. Write it as 20-150.") from None
    return (low, high) if text else None


def _rehearse(lesson: Lesson, version: int) -> None:
    """Make each step's changes without simulating anything, to find those that cannot be made."""
    session = Session()
    for index, step in enumerate(lesson.steps):
        with naming_step(index, step.name):
            try:
                session = step.applied(session) if index else lesson.opening()
            except InputError:
                raise
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    "A value in 'scene', 'settings' or 'view' is of the wrong kind. Give a number, "
                    "a name or [x, y, z], as its control does."
                ) from None
            if version > 1 and "frequency" in step.view and session.scene:
                checked_number("frequency", session.view.frequency, 0, session.scene.fs / 2, " Hz")
            if session.settings.method not in METHODS:  # it may be a plug-in's
                checked_choice("method", session.settings.method, method_names())
            _check_measurable(session, "method" in step.settings, lesson.readings_after(index))


def _check_measurable(session: Session, chosen: bool, readings: Collection[Reading]) -> None:
    """Refuse a method that was `chosen` without its microphones, and figures that do not apply."""
    scene, method = session.scene, METHODS[session.settings.method]
    assert scene
    if chosen and not (scene.paths if method.data == "moving" else len(scene.stationary_points())):
        raise InputError(
            f"{method.label} needs {method.data} microphones, and the scene has none. Add some, or "
            "choose another method."
        )
    for reading in readings:
        in_band(np.fft.rfftfreq(scene.length, 1 / scene.fs), reading.band)
        if not (measure := MEASURES[reading.measure]).applies(session):
            raise InputError(f"'{reading.measure}' needs {measure.needs}. Use another figure.")
