"""A take's three files, and the choices that can be inferred from them."""

from dataclasses import dataclass, replace
from os import fspath

import numpy as np

from ..base.arrays import Real
from ..base.errors import FieldName, InputError, Message, naming_file
from ..base.progress import Progress, portion, silent
from ..dsp.stretches import Stretch
from ..io.audio import AudioFile, open_audio
from ..io.reading import FilePath, quoted
from ..io.tracks import read_tracks
from ..io.tracks.placing import extent, microphone_positions, plausible_units
from ..io.tracks.track import Track, TrackFile
from ..io.units import METRES_PER_UNIT
from .inputs.choices import LOWER_THE_TOP, ImportChoices, Question
from .inputs.excitation import ExcitationSignal, read_excitation
from .inputs.path import SmoothPath, smooth_path
from .inputs.recording import read_channels
from .sync.matched_filter import fit_loopback, locate_excitation

_EXCERPT = 30.0  # seconds of the recording that are used to tell the channels apart
_EXCERPT_VALUES = 8_000_000
_CHANNELS_AT_ONCE = 8


@dataclass(frozen=True)
class ResolvedChoices:
    """The choices with all that the files tell filled in, and the questions that remain.

    `notes` say what was inferred. A note may be a `Message`, which the front end must word.
    """

    choices: ImportChoices
    questions: tuple[Question, ...]
    notes: tuple[str, ...]


class Take:
    """The three files of a take. Use it from one thread at a time.

    Opening a take reads the whole track, but only the headers of the audio files.

    Parameters
    ----------
    recording : str or path
        The audio that the microphones recorded.
    excitation : str or path
        The audio that the loudspeaker played: one period, or the whole signal.
    track : str or path
        The tracker's export.

    Examples
    --------
    >>> import soundfile
    >>> moving = example_measurement.moving
    >>> soundfile.write("take.wav", moving.signal[0], 400, "FLOAT")
    >>> soundfile.write("sweep.wav", moving.excitation, 400, "FLOAT")
    >>> table = np.column_stack([np.arange(moving.samples) / 400, moving.positions[0]])
    >>> np.savetxt("track.csv", table, delimiter=",", header="time,x (m),y (m),z (m)", comments="")
    >>> take = Take("take.wav", "sweep.wav", "track.csv")
    >>> resolved = take.resolve(ImportChoices(max_frequency=200))
    >>> resolved.choices.channels, resolved.choices.unit, resolved.questions
    ((0,), 'm', ())
    """

    def __init__(self, recording: FilePath, excitation: FilePath, track: FilePath) -> None:
        self.recording: AudioFile = open_audio(recording)
        self.excitation: AudioFile = open_audio(excitation)
        self.track_path = fspath(track)
        self.tracks: TrackFile = read_tracks(track)
        self._played: dict[tuple[int, float], ExcitationSignal] = {}
        self._roles: dict[tuple[int, Stretch, float], dict[int, str]] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the three files' readers."""
        return (*self.recording.warnings, *self.excitation.warnings, *self.tracks.warnings)

    def resolve(self, choices: ImportChoices, progress: Progress = silent) -> ResolvedChoices:
        """Fill in what the files tell, and list what they leave open.

        An answer can raise a further question: the unit is judged once the object is known.
        """
        self._check(choices)
        questions: list[Question] = []
        notes: list[str] = []
        choices = self._resolve_excitation(choices, questions)
        if choices.excitation_channel is not None:
            choices = self._resolve_channels(choices, questions, notes, progress)
        with naming_file(self.track_path):
            choices = self._resolve_track(choices, questions, notes)
        return ResolvedChoices(choices, tuple(questions), tuple(notes))

    def span(self, choices: ImportChoices) -> Stretch:
        """Return the chosen time range in seconds, rounded to whole samples of the recording."""
        audio = self.recording
        stop = audio.seconds if choices.stop is None else min(choices.stop, audio.seconds)
        first, last = round((choices.start or 0) * audio.fs), round(stop * audio.fs)
        if (last - first) / audio.fs < 0.2:
            raise InputError(
                f"It lasts {audio.seconds:.3g} s, which leaves under 0.2 s in the time range. "
                "Choose a longer range or recording.",
                audio.path,
            )
        return first / audio.fs, last / audio.fs

    def played(self, choices: ImportChoices, progress: Progress = silent) -> ExcitationSignal:
        """Return the excitation up to the chosen top frequency. The last result is cached."""
        key = choices.excitation_channel or 0, choices.max_frequency
        if key not in self._played:
            self._played = {key: read_excitation(self.excitation, *key, progress)}
        return self._played[key]

    def paths(self, choices: ImportChoices, progress: Progress = silent) -> list[SmoothPath]:
        """Return the smoothed path of each microphone. The choices must have been resolved."""
        assert choices.unit is not None
        assert choices.up is not None
        count = max(len(choices.channels), len(choices.objects), len(choices.microphone_offsets))
        paths = []
        with naming_file(self.track_path):
            for i in range(count):
                track = self.tracks.track(choices.objects[i % len(choices.objects)])
                offsets = choices.microphone_offsets or ((0.0, 0.0, 0.0),)
                places = microphone_positions(
                    track, choices.unit, choices.up, offsets[i % len(offsets)]
                )
                watch = portion(progress, i / count, (i + 1) / count)
                paths.append(smooth_path(_times(track, choices), places, watch))
        return paths

    def _check(self, choices: ImportChoices) -> None:
        self.span(choices)
        for audio, channels in (
            (self.recording, (*choices.channels, choices.loopback)),
            (self.excitation, (choices.excitation_channel,)),
        ):
            if any((channel or 0) >= audio.channels for channel in channels):
                raise InputError(
                    f"It has no such channel. Channels count from 0: choose 0 to "
                    f"{audio.channels - 1}.",
                    audio.path,
                )
            if choices.max_frequency > audio.fs / 2:
                cause = f"It holds nothing above {audio.fs / 2:g} Hz. "
                raise InputError(Message(cause, LOWER_THE_TOP), audio.path)

    def _resolve_excitation(
        self, choices: ImportChoices, questions: list[Question]
    ) -> ImportChoices:
        audio = self.excitation
        if choices.excitation_channel is not None or audio.channels == 1:
            return replace(choices, excitation_channel=choices.excitation_channel or 0)
        count = _EXCERPT_VALUES // audio.channels
        first = max((audio.frames - count) // 2, 0)
        samples = audio.read(None, first, first + count)
        energies = np.einsum("nc,nc->c", samples, samples)
        loudest = int(np.argmax(energies))
        live = np.flatnonzero(energies > 1e-6 * energies[loudest])
        copies = (samples[:, loudest] @ samples) ** 2 > 0.999 * energies * energies[loudest]
        if copies[live].all():
            return replace(choices, excitation_channel=loudest)
        text = "Its channels differ. Which one did the loudspeaker play?"
        options = tuple(live.tolist())
        questions.append(Question("excitation_channel", text, str(audio.path), options))
        return choices

    def _resolve_channels(
        self,
        choices: ImportChoices,
        questions: list[Question],
        notes: list[str],
        progress: Progress,
    ) -> ImportChoices:
        audio = self.recording
        if audio.channels == 1 and choices.loopback is None:
            return replace(choices, channels=(0,))
        if choices.channels and choices.loopback is not None:
            return choices
        roles = self._channel_roles(choices, progress)
        free = [k for k in roles if k not in (*choices.channels, choices.loopback)]
        copies = [k for k in free if roles[k] == "loopback"]
        if choices.loopback is None and len(copies) == 1:
            choices = replace(choices, loopback=copies[0])
            notes.append(f"Channel {copies[0]} is a copy of the excitation: it is the loopback.")
        if choices.channels:
            return choices
        heard = [k for k in free if roles[k] == "microphone"]
        others = [k for k in free if k != choices.loopback]
        if not others:
            remedy = Message("Leave ", FieldName("loopback"), " out.")
            raise InputError(Message("Its only channel is the loopback. ", remedy), audio.path)
        if len(heard) == 1 or len(others) == 1:
            channel = (heard or others)[0]
            if len(others) > 1:
                notes.append(f"Only channel {channel} hears the room: it is the microphone.")
            return replace(choices, channels=(channel,))
        text = f"It has {audio.channels} channels, counted from 0. Which is the microphone?"
        questions.append(Question("channels", text, str(audio.path), tuple(heard or others)))
        return choices

    def _channel_roles(self, choices: ImportChoices, progress: Progress) -> dict[int, str]:
        """Class each channel as "loopback", "microphone" or "other", from a central excerpt."""
        played = self.played(choices, portion(progress, 0, 0.2))
        start, stop = self.span(choices)
        spare = max(stop - start - max(_EXCERPT, 4 * min(played.duration, _EXCERPT)), 0) / 2
        span, top = (start + spare, stop - spare), choices.max_frequency
        key = choices.excitation_channel or 0, span, top
        if key not in self._roles:
            roles, count = {}, self.recording.channels
            for first in range(0, count, _CHANNELS_AT_ONCE):
                numbers = range(first, min(first + _CHANNELS_AT_ONCE, count))
                watch = portion(
                    progress, 0.2 + 0.8 * first / count, 0.2 + 0.8 * numbers.stop / count
                )
                channels = read_channels(self.recording, numbers, span, top, portion(watch, 0, 0.5))
                for i, channel in enumerate(channels):
                    watch(0.5 + 0.5 * i / len(channels), "Telling the channels apart")
                    try:
                        timing = locate_excitation(channel.band, span, played)
                    except InputError:
                        roles[first + i] = "other"
                        continue
                    copy = fit_loopback(channel.band, timing).is_direct_copy
                    roles[first + i] = "loopback" if copy else "microphone"
            self._roles = {key: roles}
        return self._roles[key]

    def _resolve_track(
        self, choices: ImportChoices, questions: list[Question], notes: list[str]
    ) -> ImportChoices:
        file = self.tracks

        def ask(choice: str, text: str, options: tuple[str, ...] = ()) -> None:
            questions.append(Question(choice, text, self.track_path, options))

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
            ask(
                "track_rate", "It has no times in a known unit. How many frames are there a second?"
            )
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
