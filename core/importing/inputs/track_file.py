"""The microphones' paths from a tracker's export, and the choices that it settles."""

from dataclasses import replace

from ...base.arrays import Real
from ...base.errors import FieldName, InputError, Message
from ...base.progress import Progress, portion
from ...io.reading import quoted
from ...io.tracks.placing import extent, microphone_positions, plausible_units
from ...io.tracks.track import Track, TrackFile
from ...io.units import METRES_PER_UNIT
from .choices import ImportChoices, Question
from .path import SmoothPath, smooth_path


def tracked_paths(file: TrackFile, choices: ImportChoices, progress: Progress) -> list[SmoothPath]:
    """Return the smoothed path of each microphone. The choices must have been resolved."""
    assert choices.unit is not None
    assert choices.up is not None
    count = max(len(choices.channels), len(choices.objects), len(choices.microphone_offsets))
    offsets, paths = choices.microphone_offsets or ((0.0, 0.0, 0.0),), []
    for i in range(count):
        track = file.track(choices.objects[i % len(choices.objects)])
        places = microphone_positions(track, choices.unit, choices.up, offsets[i % len(offsets)])
        watch = portion(progress, i / count, (i + 1) / count)
        paths.append(smooth_path(_times(track, choices), places, watch))
    return paths


def resolve_track(
    file: TrackFile, path: str, choices: ImportChoices, questions: list[Question], notes: list[str]
) -> ImportChoices:
    """Fill in what the track file at `path` tells, and add to the `questions` and the `notes`."""

    def ask(choice: str, text: str, options: tuple[str, ...] = ()) -> None:
        questions.append(Question(choice, text, path, options))

    if choices.up is None and file.up is None:
        assumption = "The track does not say which axis is up, so z is."
        notes.append(Message(assumption, " If y is, give ", FieldName("up", "y"), "."))
    choices = replace(choices, unit=choices.unit or file.unit, up=choices.up or file.up or "z")
    try:
        tracks = [file.track(name) for name in choices.objects] or [file.track()]
    except InputError:
        if choices.objects:
            raise
        text = "It has several objects. Which is the microphone?"
        ask("objects", text, tuple(file.names))
        return choices
    choices = replace(choices, objects=tuple(track.name for track in tracks))
    _check_pairing(choices)
    track = tracks[0]
    if track.missing.all():
        remedy = Message("Choose another with ", FieldName("objects"), ".")
        raise InputError(Message(f"{quoted(track.name)} was never seen. ", remedy))
    if track.times is None and choices.track_rate is None:
        ask("track_rate", "It has no times in a known unit. How many frames are there a second?")
    elif choices.unit is None:
        units = plausible_units(_times(track, choices), track.positions)
        size = f"the path is {extent(track.positions):.4g} across"
        if len(units) == 1:
            notes.append(f"The track states no unit, but {size}: only {units[0]} is plausible.")
            return replace(choices, unit=units[0])
        text = f"It states no unit, and {size}. Which is it?"
        ask("unit", text, tuple(units or METRES_PER_UNIT))
    return choices


def _times(track: Track, choices: ImportChoices) -> Real:
    if choices.track_rate is None:
        assert track.times is not None
        return track.times
    return track.times_at(choices.track_rate)


def _check_pairing(choices: ImportChoices) -> None:
    count, given = len(choices.channels), (len(choices.objects), len(choices.microphone_offsets))
    if max(given) != max(count, 1) or any(1 < number < count for number in given):
        cause = "Each microphone needs its channel and its place. "
        channels = Message("Give ", FieldName("channels"), " once for each, with as many of ")
        places = Message(FieldName("objects"), " or of ", FieldName("microphone_offsets"), ".")
        raise InputError(Message(cause, channels, places))
