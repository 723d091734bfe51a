"""A take in the import dialog: its preview, and the import itself."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.dsp.stretches import Stretch
from sfviewer.core.importing.importer import ImportResult, import_take
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.inputs.recording import Envelope, envelope
from sfviewer.core.importing.preview import TakePreview, preview
from sfviewer.core.importing.sync.results import SyncEstimate
from sfviewer.core.importing.take import Take
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.tracks import read_tracks
from sfviewer.core.io.tracks.placing import PLAUSIBLE_EXTENT, extent, z_up
from sfviewer.core.io.tracks.track import TrackFile
from sfviewer.core.io.units import METRES_PER_UNIT
from sfviewer.core.measuring.folder import TakeFolder
from sfviewer.core.tracking.excitation import read_pilots
from sfviewer.core.tracking.layout import read_loudspeakers
from sfviewer.core.tracking.track import SoundTrack
from sfviewer.model.numbers import format_number, format_quantity
from sfviewer.ui.shell.wording import for_the_window

from ..cost_note import CostNote, cost_note
from ..files import ImportKind
from ..outcome import Imported
from .last_take import Recalled, recall, starting_choices

SYNC_FIELDS = {
    "latency": ("Latency", "s", 5),
    "drift_ppm": ("Clock drift", "ppm", 1),
    "track_offset": ("Track offset", "s", 3),
}
"""The synchronisation's fields of ImportChoices, each with its name, unit and decimals."""
_MOST_OBJECTS, _PATH_POINTS = 8, 2000
_PLACE_QUESTIONS = {
    "loudspeakers": "Where does each loudspeaker stand? Type x, y and z, or add a table of them.",
    "rest_position": "Where did the microphone rest for the first seconds?",
}


@dataclass(frozen=True, eq=False)
class TakeLook:
    """What the page shows of a take, for one set of `choices`.

    `resolved` adds what the files tell to those choices. `paths` have z up, and are in `path_unit`.
    `questions` are keyed by the fields of `ImportChoices`. A `problem` blocks the import.
    `starting` holds the choices that these files start with, when none are carried over.
    A take that is `by_sound` has no track file, and is `tracked` once its places are given.
    `several` says that the excitation's channels are measured as loudspeakers of their own.
    """

    choices: ImportChoices
    resolved: ImportChoices
    waveform: Envelope | None = None
    seconds: float = 0.0
    excitation_channels: int = 1
    tracks: TrackFile | None = None
    paths: dict[str, Real] = field(default_factory=dict)
    path_unit: str = "m"
    questions: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cost: CostNote = ("", False)
    periodic: bool = True
    recalled: Recalled | None = None
    problem: str = ""
    starting: ImportChoices = field(default_factory=ImportChoices)
    by_sound: bool = False
    tracked: SoundTrack | None = None
    several: bool = False


class TakeDraft:
    """Previews and imports one take, and reads each file once. Use it from one thread at a time."""

    def __init__(self, plan: ImportKind) -> None:
        self.plan = plan
        self._tracks = lru_cache(1)(read_tracks)
        self._take: Take | None = None
        self._starting: ImportChoices | None = None
        self._assumed: list[str] = []  # the warnings from reading the loudspeakers' table
        self._waveform: Envelope | None = None
        self._fitted: tuple[ImportChoices, ImportResult] | None = None

    def look(
        self,
        choices: ImportChoices,
        remembered: Any,
        progress: Progress,
        early: Callable[[TakeLook], object] = lambda look: None,
    ) -> TakeLook:
        """Preview the take. `remembered` choices, if there are any, replace `choices`.

        `early` is given the waveform and the raw paths as soon as they have been read, and the
        recalled choices before a take is tracked by sound, which is slow.
        """
        look, first = TakeLook(choices, choices), self._waveform is None
        try:
            if path := self.plan.path("recording"):
                audio = open_audio(path)
                self._waveform = self._waveform or envelope(
                    audio, progress=portion(progress, 0, 0.4)
                )
                look = replace(look, waveform=self._waveform, seconds=audio.seconds)
            if not self.plan.lacking and self._take is None:
                self._take = self._open(portion(progress, 0.4, 0.4))
            if path := self.plan.path("track"):
                read = self._take.tracks if self._take else None
                look = _with_raw_paths(look, read or self._tracks(path))
            if self._take is None:
                return look
            by_sound, channels = self._take.tracks is None, self._take.excitation.channels
            look = replace(look, excitation_channels=channels, by_sound=by_sound)
            if first:
                early(look)
            self._starting = self._starting or self._starting_choices(self._take)
            look = replace(look, starting=self._starting)
            if remembered is not None:
                recalled = recall(
                    self._take, remembered, self._starting, portion(progress, 0.4, 0.6)
                )
                look = replace(look, choices=recalled.choices, recalled=recalled)
                if by_sound:
                    early(look)
            begun = 0 if by_sound else 0.6
            return self._previewed(self._take, look, portion(progress, begun, 1))
        except InputError as error:
            return replace(look, resolved=look.choices, problem=for_the_window(error))

    def fit(self, choices: ImportChoices, progress: Progress) -> ImportResult:
        """Import the take, or return the last result if the choices are the same."""
        assert self._take is not None
        if not self._fitted or self._fitted[0] != choices:
            self._fitted = choices, import_take(self._take, choices, progress)
        return self._fitted[1]

    def disturbed(self, choices: ImportChoices) -> tuple[Stretch, ...]:
        """Return the disturbances that the last fit left out, if it was of these choices."""
        fitted = self._fitted  # the worker may replace it meanwhile
        moving = fitted[1].measurement.moving if fitted and fitted[0] == choices else None
        return moving.provenance.disturbed if moving else ()

    def imported(self, choices: ImportChoices, progress: Progress) -> Imported:
        """Import the take, and word its notes and warnings for the session's record."""
        assert self._take is not None
        result = self.fit(choices, progress)
        found = dict(result.synchronisation.by_choice)
        if result.tracked:
            del found["track_offset"]
        notes = [f"{SYNC_FIELDS[name][0]}: {in_words(name, one)}." for name, one in found.items()]
        notes.append(f"Band: {result.band}.")
        inferred = self._take.resolve(choices).notes
        inferred += result.tracked.notes if result.tracked else ()
        notes += [for_the_window(line) for line in inferred]
        doubts = (*self._assumed, *(line for line in result.warnings if line not in inferred))
        setup = self.plan.path("setup")
        names = {role: file.path.name for role, file in self.plan.files.items()}
        return Imported(
            setup.parent.name if setup else names["recording"],
            result.measurement,
            names,
            result.choices.to_dict(),
            tuple(notes),
            tuple(map(for_the_window, doubts)),
            result.health,
            result.start,
        )

    def _open(self, progress: Progress) -> Take:
        """Open the take. One without a track file must have pilots."""
        files = self.plan.files
        take = Take(files["recording"].path, files["excitation"].path, self.plan.path("track"))
        if take.tracks is None:
            try:
                read_pilots(take.excitation, take.recording.fs, progress)
            except InputError as error:
                other = f"The sound cannot stand in for it. {for_the_window(error)}"
                raise InputError(f"Add the tracker's export. {other}") from None
        return take

    def _starting_choices(self, take: Take) -> ImportChoices:
        """Return the choices that the files state. A table overrides the set-up's loudspeakers."""
        setup = self.plan.path("setup")
        choices = TakeFolder.open(setup.parent).choices() if setup else starting_choices(take)
        if take.tracks:  # a tracker has axes of its own
            choices = replace(choices, loudspeakers=(), rest_position=None, ceiling=None)
        if path := self.plan.path("loudspeakers"):
            places = read_loudspeakers(path, take.excitation.channels, self._assumed)
            choices = replace(choices, loudspeakers=places.tolist())
        return choices

    def _previewed(self, take: Take, look: TakeLook, progress: Progress) -> TakeLook:
        # The dialog asks for an unknown up axis. Until then it draws z as up, and needs no note.
        up = (look.choices.up or take.tracks.up or "z") if take.tracks else None
        seen = preview(take, replace(look.choices, up=up), progress)
        resolved = seen.resolution.choices
        questions = {
            one.choice: f"{Path(one.file).name}: {for_the_window(one.text)}"
            for one in seen.resolution.questions
        }
        look = replace(look, resolved=resolved)
        if take.tracks:
            look = _with_raw_paths(look, take.tracks)
        elif seen.paths:
            look = replace(look, tracked=take.tracked(resolved))
        questions |= {key: text for key, text in _PLACE_QUESTIONS.items() if key in questions}
        if seen.paths:
            paths = {f"Microphone {i}": path.positions for i, path in enumerate(seen.paths, 1)}
            look = replace(look, paths=paths, path_unit="m")
            pairs = zip(seen.paths, seen.paths[1:], strict=False)
            if any(np.array_equal(a.positions, b.positions, equal_nan=True) for a, b in pairs):
                questions["objects"] = (
                    "Two microphones are at one place. Give each its object or offset."
                )
        if take.tracks and look.choices.up is None and take.tracks.up is None:
            questions["up"] = "The track does not say which axis is up. Which is it?"
        if "excitation_channel" not in questions:
            look = replace(look, several=len(take.signals(resolved).played) > 1)
            played = take.played(resolved)
            look = replace(look, periodic=bool(played.period) or played.duration < look.seconds / 2)
        said = (*take.warnings, *self._assumed, *seen.resolution.notes)
        notes = tuple(for_the_window(line) for line in said)
        return replace(look, questions=questions, notes=notes, cost=_cost(seen))


def _with_raw_paths(look: TakeLook, file: TrackFile) -> TakeLook:
    """Add each candidate object's unsmoothed path, to show while questions are open."""
    choices = look.resolved
    unit, up = choices.unit or file.unit, choices.up or file.up or "z"
    seen = [track for track in file.tracks if not track.missing.all()]
    chosen = [track for track in seen if track.name in choices.objects]
    with suppress(InputError):
        chosen = chosen or [file.track()]
    scale = METRES_PER_UNIT[unit] if unit else 1.0
    paths = {
        one.name: scale * z_up(one.positions[:: len(one.positions) // _PATH_POINTS + 1], up)
        for one in (chosen or seen)[:_MOST_OBJECTS]
    }
    return replace(look, tracks=file, paths=paths, path_unit="m" if unit else "unit not known")


def _cost(seen: TakePreview) -> CostNote:
    size = seen.size
    if size is None:
        return "", False
    text = f"{size.samples:,} samples at {size.fs:g} Hz, RIRs of {size.rir_length}."
    if not seen.paths:
        return text, False
    solve, large = cost_note(seen.cost)
    speed = max(path.speed for path in seen.paths)
    if min(extent(path.positions) for path in seen.paths) < PLAUSIBLE_EXTENT[0]:
        remedy = ": check the object and the unit" if seen.resolution.choices.unit else ""
        return f"{text} The path is under 5 cm across{remedy}.", True
    actual, limit = (format_quantity(each, "m/s", 2) for each in (speed, size.speed_limit))
    pace = f"The speed is {actual}, and its limit {limit}."
    return f"{text} {solve} {pace}", large or speed > size.speed_limit


def tracking_in_words(tracked: SoundTrack) -> str:
    """Say what the pilots gave, apart from any faults."""
    seconds = tracked.times[-1] - tracked.times[0]
    drift = format_number(tracked.drift_ppm, ".1f")
    found = f"The pilots gave {tracked.axes}, for {seconds:.0f} s."
    return " ".join((found, f"The clocks drift by {drift} ppm.", *tracked.notes))


def in_words(name: str, one: SyncEstimate) -> str:
    """Describe a synchronisation value with its uncertainty, its unit and its origin."""
    _, unit, decimals = SYNC_FIELDS[name]
    value = format_number(one.value, f".{decimals}f")
    if one.uncertainty and np.isfinite(one.uncertainty):
        value += f" ± {max(one.uncertainty, 10**-decimals):.{decimals}f}"
    origins = {"given": "set by hand", "assumed": "assumed"}
    return f"{value} {unit}, {origins.get(one.origin, f'from the {one.origin}')}"
