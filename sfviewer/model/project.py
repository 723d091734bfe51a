"""A whole session in one file: a measurement's .npz with one more member, project.json.

A second measurement, which the first is compared with, has its arrays in the folder "compared".
Results that were added from files have theirs in "results/0", "results/1" and so on.
"""

import base64
import json
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sfviewer.core.base import limits
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.memory import require_reading_memory
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.base.validation import checked_integer
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.estimators import method_names
from sfviewer.core.io.atomic import replacing
from sfviewer.core.io.bounded_json import json_excess, parse_json
from sfviewer.core.io.reading import FilePath, check_format_version, decoding, first_bytes, quoted
from sfviewer.core.io.signatures import signature
from sfviewer.core.simulation.scene import Scene

from .loaded import LoadedMeasurement
from .names import stored_name
from .pins import known_method
from .session import MOST_PINS, Session

if TYPE_CHECKING:
    from sfviewer.core.io.containers import Variable

SUFFIX = ".sfproj"
FORMAT_VERSION = 3
"""Version 2 added a compared measurement. Version 3 added lobes, weightings, plug-ins' parameters
and results from files. A project is written in the lowest version that holds all of it.
"""
MAX_STATE_BYTES = 64 << 20
_STATE = "project.json"
_COMPARED = "compared/"
_RESULT = "results/{}/{}"
_UNREAD_RESULT = (
    "A result that was added from a file could not be read, and saving the project will leave it "
    "out. Add its file again."
)
_UNREAD_COMPARISON = (
    "The measurement that the project was compared with could not be read, and saving the project "
    "will leave it out."
)


class ChangedOnDisk(InputError):
    """A project was not saved, since its file has changed. `found` is its new `fingerprint`."""

    def __init__(self, path: FilePath, found: str) -> None:
        super().__init__("It has changed on disk, and was left as it is. Use another name.", path)
        self.found = found


@dataclass(frozen=True)
class Project:
    """What a project file holds. The source of `session` carries the measurement's arrays.

    `layout` is the arrangement of the window's panels, and `stage` names the view in its centre.
    `warnings` say what could not be read from the file.
    """

    session: Session
    layout: bytes = b""
    warnings: tuple[str, ...] = ()
    stage: str = ""

    @classmethod
    def of(cls, session: Session, measurement: Measurement, layout: bytes = b"") -> "Project":
        """Return the project that holds `session` with its `measurement`."""
        assert session.source is not None
        # A path means nothing on another machine, and tells of this one.
        source = replace(session.source, measurement=measurement, path=None)
        return cls(replace(session, source=source), layout)

    @property
    def measurement(self) -> Measurement:
        assert self.session.source
        assert self.session.source.measurement
        return self.session.source.measurement

    @property
    def compared(self) -> Measurement | None:
        """The second measurement that the file holds, if any."""
        return self.session.comparison.lasting.measurement

    @property
    def arrays(self) -> tuple[object, ...]:
        """Everything in it that is stored as arrays, and not in `state_bytes`."""
        return self.measurement, self.compared, *self.session.given_rirs

    @property
    def format_version(self) -> int:
        """The lowest version of the format that holds all of it."""
        session = self.session
        every = session.settings, session.comparison.lasting.settings, *session.pins
        if not all(each.is_plain for each in every if each):
            return 3
        return 2 if self.compared else 1

    def loaded(self, progress: Progress = silent) -> LoadedMeasurement:
        """Prepare the measurement for solving. A scene is simulated again, for its true field."""
        assert self.session.source is not None
        loaded = LoadedMeasurement.load(self.session.source, progress)
        loaded.warnings += self.warnings + self._missing_methods()
        return loaded

    def _missing_methods(self) -> tuple[str, ...]:
        """A project holds only a plug-in's name and numbers, so the plug-in may be missing."""
        session = self.session
        every = session.settings, session.comparison.settings, *session.pins
        unknown = dict.fromkeys(each.method for each in every if each and not known_method(each))
        return tuple(
            f"The project's method {quoted(name)} is not available. If it is a plug-in, install "
            "its package and open the project again."
            for name in unknown
            if name not in method_names()
        )


def is_project(path: FilePath) -> bool:
    """Return whether `path` has the suffix of a project."""
    return Path(path).suffix.lower() == SUFFIX


def fingerprint(path: FilePath) -> str | None:
    """Return text that changes with a project file's content, or None if there is no file.

    It is made of the archive's own checksums. Times would not do: synchronising a folder changes
    them, and some disks keep them only to 2 s.
    """
    if not os.path.isfile(path):  # noqa: PTH113 (unlike Path's, it never raises)
        return None
    try:
        with decoding(path, "a project"), zipfile.ZipFile(path) as archive:
            return str([Path(path).stat().st_size, *(entry.CRC for entry in archive.infolist())])
    except InputError:
        return "unreadable"


def save_project(
    path: FilePath, project: Project, progress: Progress = silent, expected: str | None = None
) -> str | None:
    """Write a project, and return its `fingerprint`.

    An earlier file at `path` is replaced only once the new one is whole. If that file's fingerprint
    is not the `expected` one, it stays, and `ChangedOnDisk` is raised.
    """
    from sfviewer.core.io.measurement_format import to_arrays

    state, arrays = state_bytes(project), to_arrays(project.measurement)
    if project.compared:
        arrays |= {_COMPARED + name: array for name, array in to_arrays(project.compared).items()}
    for index, given in enumerate(project.session.given_rirs):
        arrays[_RESULT.format(index, "rirs")] = given.rirs
        arrays[_RESULT.format(index, "positions")] = given.positions
    too_long = len(state) > MAX_STATE_BYTES
    if excess := f"over {MAX_STATE_BYTES >> 20} MiB" if too_long else json_excess(state):
        raise InputError(f"Its settings, pins and probes are {excess}. Remove some.", path)
    with replacing(path) as draft:
        with zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(_STATE, state, zipfile.ZIP_DEFLATED)
            for done, (name, array) in enumerate(arrays.items()):
                progress(done / len(arrays), "Saving")
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)
        # This comes last, since another window may save while the arrays are being written.
        if expected and (found := fingerprint(path)) and found != expected:
            raise ChangedOnDisk(path, found)
        return fingerprint(draft)


def load_project(path: FilePath, newer_state: Path | None = None) -> Project:
    """Read a project. `newer_state` is a file of `state_bytes` to use in place of its own state."""
    from sfviewer.core.io.containers import list_variables
    from sfviewer.core.io.measurement_format import from_variables

    start = first_bytes(path)
    with decoding(path, "a project"):
        if newer_state:
            state = _parsed(first_bytes(newer_state, MAX_STATE_BYTES))
        else:
            state = _parsed(_stored_state(path, start))
        variables = list_variables(path)
        measurement, compared, reason = from_variables(variables), None, ""
        others = {
            name.removeprefix(_COMPARED): variable
            for name, variable in variables.items()
            if name.startswith(_COMPARED)
        }
        try:
            compared = from_variables(others) if others else None
        except InputError as error:  # the project's own measurement is as good as ever
            reason = f" {error}"
        project = _project(state, measurement, compared, _given_rirs(variables))
    stored = state["session"]["extras"].get("comparison")
    named = isinstance(stored, dict) and stored.get("name") is not None
    if (others or named or state["format_version"] == 2) and not project.compared:
        return replace(project, warnings=(*project.warnings, _UNREAD_COMPARISON + reason))
    return project


def _given_rirs(variables: Mapping[str, "Variable"]) -> dict[int, RirSet]:
    given = {}
    for index in range(MOST_PINS):
        with suppress(KeyError, InputError):
            rirs, points = (variables[_RESULT.format(index, key)] for key in ("rirs", "positions"))
            require_reading_memory(rirs.size)
            given[index] = RirSet(rirs.read(), points.read(3 * limits.MAX_POINTS))
    return given


def state_bytes(project: Project) -> bytes:
    """Return the project as JSON, without the measurement's arrays."""
    state = {
        "format_version": project.format_version,
        "sfviewer_version": version("sfviewer"),
        "session": project.session.to_dict(),
        "layout": base64.b64encode(project.layout).decode(),
        "stage": project.stage,
    }
    return json.dumps(state, default=lambda value: value.tolist()).encode()


def _stored_state(path: FilePath, start: bytes) -> bytes:
    not_one = InputError("It is not an sfviewer project. Correct its name, or use another copy.")
    if signature(start) != "npz":
        raise not_one
    with zipfile.ZipFile(path) as archive:
        if _STATE not in archive.namelist():
            raise not_one
        entry = archive.getinfo(_STATE)
        # zipfile bounds its memory for these two methods alone.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise not_one
        if entry.file_size > MAX_STATE_BYTES:
            raise InputError(
                f"Its {_STATE} is over {MAX_STATE_BYTES >> 20} MiB, unlike any project's. Use "
                "another copy."
            )
        with archive.open(entry) as member:
            return member.read(entry.file_size + 1)


def _parsed(text: bytes) -> dict[str, Any]:
    state = parse_json(text)
    found = checked_integer("format_version", state["format_version"], 1, 1 << 53)
    check_format_version(found, FORMAT_VERSION)
    return state


def _project(
    state: dict[str, Any],
    measurement: Measurement,
    compared: Measurement | None,
    given: Mapping[int, RirSet],
) -> Project:
    stored, warnings = state["session"], []
    scene = stored["source"]["scene"]
    if scene is not None:
        try:
            Scene.from_dict(scene)
        except InputError as error:  # another release's rules; the arrays are as good as ever
            scene = None
            warnings.append(f"The project's scene cannot be edited here. {error}")
    name = stored_name(stored["source"]["name"])
    chosen = stored["source"].get("loudspeaker", 0)
    if chosen not in range(measurement.loudspeakers):
        chosen = 0
        warnings.append("The project names a loudspeaker that it lacks, so loudspeaker 0 is shown.")
    source = {"name": name, "scene": scene, "path": None, "loudspeaker": chosen}
    session = Session.from_dict({**stored, "source": source}, measurement, compared, given)
    unread = session.extras.get("pins", [])
    kept = [pin for pin in unread if not (isinstance(pin, dict) and "result" in pin)]
    if kept != unread:  # written back, such a pin would point at another result's RIRs
        session = replace(session, extras={**session.extras, "pins": kept})
        warnings.append(_UNREAD_RESULT)
    layout, stage = base64.b64decode(state["layout"], validate=True), state.get("stage")
    return Project(session, layout, tuple(warnings), stage if isinstance(stage, str) else "")
