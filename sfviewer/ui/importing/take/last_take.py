"""The choices that a take starts with: the last take's, unless the new files contradict them."""

from dataclasses import dataclass, replace
from typing import Any

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.inputs.played_band import highest_played
from sfviewer.core.importing.take import Take
from sfviewer.core.io.tracks.track import TrackFile

_DEFAULT = ImportChoices()
_HIGHEST_START = 4000.0  # hertz: a wider sweep was not made for a moving microphone
# The time range, the stretches left out and the synchronisation belong to one take alone.
_CARRIED = {
    "max_frequency": "top frequency {} Hz",
    "min_frequency": "lowest frequency {} Hz",
    "rir_seconds": "RIR length {} s",
    "temperature": "{} °C",
    "source_position": "source at {} m",
    "excitation_channel": "excitation channel {}",
    "channels": "channel {}",
    "loopback": "loopback on channel {}",
    "objects": "object {}",
    "track_rate": "{} frames a second",
    "unit": "unit {}",
    "up": "{} up",
    "microphone_offsets": "offset {} m",
    "loudspeakers": "loudspeakers at {} m",
    "rest_position": "start at {} m",
    "ceiling": "ceiling at {} m",
}
_PLACES = ("loudspeakers", "rest_position", "ceiling", "temperature")


@dataclass(frozen=True)
class Recalled:
    """The `choices` that carry over. `kept` and `refused` describe the earlier ones, by field."""

    choices: ImportChoices
    kept: dict[str, str]
    refused: dict[str, str]


def starting_choices(take: Take) -> ImportChoices:
    """Return the default choices, with the top frequency of the take's excitation."""
    top = highest_played(take.excitation)
    top = top if 20 <= top <= _HIGHEST_START else _DEFAULT.max_frequency
    return ImportChoices(max_frequency=min(top, take.recording.fs / 2, take.excitation.fs / 2))


def to_remember(
    chosen: ImportChoices, resolved: ImportChoices, starting: ImportChoices
) -> dict[str, Any]:
    """Return the choices to store for the next take, which has its own `starting` ones.

    A microphone's offset has a meaning only with the object that it was measured from, so that
    object is stored with it even if it was inferred.
    """
    objects = resolved.objects if chosen.microphone_offsets else chosen.objects
    stored = replace(chosen, objects=objects).to_dict()
    if chosen.max_frequency == starting.max_frequency:
        del stored["max_frequency"]
    return stored


def recall(
    take: Take, stored: Any, starting: ImportChoices, progress: Progress = silent
) -> Recalled:
    """Return the `starting` choices, with those of the `stored` ones that agree with the files."""
    try:
        last = ImportChoices.from_dict({"max_frequency": starting.max_frequency, **stored})
    except (InputError, TypeError):
        last = starting
    given = {n: getattr(last, n) for n in _CARRIED if getattr(last, n) != getattr(starting, n)}
    # Places that the files give are not in doubt, so the last ones go without a word.
    stated = _PLACES if starting.rest_position else _PLACES[:1] if starting.loudspeakers else ()
    given = {name: value for name, value in given.items() if name not in stated}
    refused = set(given) & _contradicted(take, last, starting, progress) if given else set()
    choices = replace(starting, **{n: value for n, value in given.items() if n not in refused})
    texts = {name: _CARRIED[name].format(_text(value)) for name, value in given.items()}
    return Recalled(
        choices,
        {name: text for name, text in texts.items() if name not in refused},
        {name: text for name, text in texts.items() if name in refused},
    )


def _contradicted(
    take: Take, last: ImportChoices, starting: ImportChoices, progress: Progress
) -> set[str]:
    """Return the names of the last take's choices that the new files contradict."""
    file, rate = take.tracks, min(take.recording.fs, take.excitation.fs)
    in_band = last.max_frequency <= min(rate / 2, highest_played(take.excitation))
    in_band |= last.max_frequency == starting.max_frequency
    agrees = {
        "max_frequency": in_band,
        "min_frequency": in_band,
        "loudspeakers": len(last.loudspeakers) == take.excitation.channels,
        **_agreement_with_track(file, last),
    }
    # Resolve the take with only those choices that the files cannot tell by themselves.
    neutral = ImportChoices(
        max_frequency=(last if agrees["max_frequency"] else starting).max_frequency,
        objects=last.objects[:1] if agrees["objects"] else (),
        track_rate=last.track_rate if agrees["track_rate"] else None,
    )
    try:
        told = take.resolve(neutral, progress)
        asked = {question.choice: question.options for question in told.questions}
        if last.excitation_channel in asked.get("excitation_channel", ()):
            neutral = replace(neutral, excitation_channel=last.excitation_channel)
            told = take.resolve(neutral, progress)
    except InputError:
        return set(_CARRIED)
    asked = {question.choice: question.options for question in told.questions}
    for name in ("excitation_channel", "loopback", "channels", "unit"):
        value = getattr(last, name)
        values = set(value) if isinstance(value, tuple) else {value}
        agrees[name] = value == getattr(told.choices, name) or values <= set(asked.get(name, ()))
    # The channels and objects of several microphones are kept only together.
    if len(last.channels) > 1:
        agrees["channels"] = agrees["objects"] = agrees["channels"] and agrees["objects"]
    agrees["microphone_offsets"] &= agrees["objects"]
    return {name for name, agreed in agrees.items() if not agreed}


def _agreement_with_track(file: TrackFile | None, last: ImportChoices) -> dict[str, bool]:
    """Return whether each choice about a tracker's export suits this one."""
    if file is None:
        return dict.fromkeys(("objects", "track_rate", "up", "microphone_offsets"), False)
    named = set(last.objects) <= set(file.names)
    return {
        "objects": named,
        "track_rate": file.tracks[0].times is None,
        "up": file.up in (None, last.up),
        "microphone_offsets": named
        and all(file.track(name).orientations is not None for name in last.objects),
    }


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        parts = ", ".join(_text(part) for part in value)
        return f"({parts})" if len(value) > 1 else parts
    return f"{value:g}" if isinstance(value, float) else str(value)
