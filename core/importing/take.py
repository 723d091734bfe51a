"""A take's files, and the choices that can be inferred from them."""

from dataclasses import dataclass, replace
from os import fspath

import numpy as np

from ..base.errors import FieldName, InputError, Message, naming_file
from ..base.progress import Progress, portion, silent
from ..dsp.stretches import Stretch, merged, shifted
from ..io.audio import AudioFile, open_audio
from ..io.reading import FilePath
from ..io.tracks import read_tracks
from ..io.tracks.track import TrackFile
from ..tracking.layout import Layout
from ..tracking.track import SoundTrack, track_by_sound
from .inputs.channels import resolve_channels
from .inputs.choices import ImportChoices, Question, check_top_frequency
from .inputs.excitation import ExcitationSignal, read_excitation
from .inputs.loudspeakers import LoudspeakerSignals, read_loudspeaker_signals
from .inputs.path import SmoothPath, smooth_path
from .inputs.recording import read_channels
from .inputs.track_file import resolve_track, tracked_paths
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
    """The files of a take. Use it from one thread at a time.

    Opening a take reads the whole track, but only the headers of the audio files.

    Parameters
    ----------
    recording : str or path
        The audio that the microphones recorded.
    excitation : str or path
        The audio that was played, with a channel for each loudspeaker: one period, or all of it.
    track : str or path, optional
        The tracker's export. Without it, the microphone is tracked by the excitation's pilots.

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

    def __init__(
        self, recording: FilePath, excitation: FilePath, track: FilePath | None = None
    ) -> None:
        self.recording: AudioFile = open_audio(recording)
        self.excitation: AudioFile = open_audio(excitation)
        self.track_path = "" if track is None else fspath(track)
        self.tracks: TrackFile | None = None if track is None else read_tracks(track)
        self._signals: dict[tuple[int | None, float], LoudspeakerSignals] = {}
        self._roles: dict[tuple[int, Stretch, float], dict[int, str]] = {}
        self._tracked: dict[tuple[Layout, int, Stretch], SoundTrack] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the files' readers."""
        of_track = self.tracks.warnings if self.tracks else ()
        return (*self.recording.warnings, *self.excitation.warnings, *of_track)

    def resolve(self, choices: ImportChoices, progress: Progress = silent) -> ResolvedChoices:
        """Fill in what the files tell, and list what they leave open.

        An answer can raise a further question: the unit is judged once the object is known.
        """
        self._check(choices)
        questions: list[Question] = []
        notes: list[str] = []
        choices = self._resolve_excitation(choices, questions, notes, portion(progress, 0, 0.3))
        if not questions:
            choices = self._resolve_channels(choices, questions, notes, portion(progress, 0.3, 1))
        if self.tracks is None:
            questions += self._layout_questions(choices)
        else:
            with naming_file(self.track_path):
                choices = resolve_track(self.tracks, self.track_path, choices, questions, notes)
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

    def signals(self, choices: ImportChoices, progress: Progress = silent) -> LoudspeakerSignals:
        """Return what was played up to the chosen top frequency. The last result is cached.

        Unless the excitation's channel is chosen, every channel counts as a loudspeaker.
        """
        audio, top = self.excitation, choices.max_frequency
        channel = 0 if audio.channels == 1 else choices.excitation_channel
        if (channel, top) not in self._signals:
            if channel is None:
                found = read_loudspeaker_signals(audio, top, self.recording.seconds, progress)
            else:
                found = LoudspeakerSignals(
                    (channel,), (read_excitation(audio, channel, top, progress),)
                )
            self._signals = {(channel, top): found}
        return self._signals[channel, top]

    def played(self, choices: ImportChoices, progress: Progress = silent) -> ExcitationSignal:
        """Return the first loudspeaker's excitation up to the chosen top frequency."""
        return self.signals(choices, progress).played[0]

    def is_heard(self, choices: ImportChoices, progress: Progress = silent) -> bool:
        """Return whether the excitation is heard in the recording's first channel, in a loop."""
        span, played = self.span(choices), self.played(choices)
        (heard,) = read_channels(self.recording, [0], span, choices.max_frequency, progress)
        try:
            locate_excitation(heard.band, span, played if played.period else played.looped())
        except InputError:
            return False
        return True

    def tracked(self, choices: ImportChoices, progress: Progress = silent) -> SoundTrack | None:
        """Return the path that the pilots give, or None if the take has a track file.

        The choices must have been resolved. The last result is cached.
        """
        if self.tracks is not None:
            return None
        assert choices.rest_position is not None
        layout = Layout(choices.loudspeakers, choices.rest_position, choices.ceiling, choices.c)
        key = layout, choices.channels[0], self.span(choices)
        if key not in self._tracked:
            self._tracked = {key: track_by_sound(self.recording, self.excitation, *key, progress)}
        return self._tracked[key]

    def paths(self, choices: ImportChoices, progress: Progress = silent) -> list[SmoothPath]:
        """Return the smoothed path of each microphone. The choices must have been resolved."""
        if self.tracks is not None:
            with naming_file(self.track_path):
                return tracked_paths(self.tracks, choices, progress)
        tracked = self.tracked(choices, portion(progress, 0, 0.9))
        assert tracked is not None
        with naming_file(self.recording.path):
            path = smooth_path(tracked.times, tracked.positions, portion(progress, 0.9, 1))
        # However short a lost stretch is, it is left out rather than bridged.
        lost = merged(path.gaps + shifted(tracked.lost, -path.origin))
        return [replace(path, gaps=lost, bridged=())]

    def _check(self, choices: ImportChoices) -> None:
        self.span(choices)
        places, count = len(choices.loudspeakers), self.excitation.channels
        if places not in (0, count):
            cause = f"It has {count} channels, but {places} loudspeakers are placed. Give "
            remedy = Message(FieldName("loudspeakers"), " one position for each channel.")
            raise InputError(Message(cause, remedy), self.excitation.path)
        if self.tracks is None and len(choices.channels) > 1:
            cause = "Only one microphone can be tracked by sound. Give "
            raise InputError(Message(cause, FieldName("channels"), " once."), self.recording.path)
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
            with naming_file(audio.path):
                check_top_frequency(choices.max_frequency, audio.fs)

    def _resolve_excitation(
        self,
        choices: ImportChoices,
        questions: list[Question],
        notes: list[str],
        progress: Progress,
    ) -> ImportChoices:
        """Choose the excitation's channel, or leave it at None if all of them were played."""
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
        if self.tracks is None or self._take_turns(choices, progress):
            if together := self.signals(choices, progress).together:
                notes.append(
                    f"Channels {', '.join(map(str, together))} of the excitation play the same "
                    "sound together, so they are measured as one loudspeaker."
                )
            return choices
        text = "Its channels differ. Which one did the loudspeaker play?"
        options = tuple(live.tolist())
        questions.append(Question("excitation_channel", text, str(audio.path), options))
        return choices

    def _take_turns(self, choices: ImportChoices, progress: Progress) -> bool:
        try:
            return self.signals(choices, progress).swept
        except InputError:  # in some channel, which the user may not choose
            return False

    def _layout_questions(self, choices: ImportChoices) -> list[Question]:
        intro = "Without a track file, the microphone is tracked by sound."
        asked = {
            "loudspeakers": "Where do the loudspeakers stand?",
            "rest_position": "Where did it rest at the start?",
        }
        return [
            Question(name, f"{intro} {text}", str(self.recording.path))
            for name, text in asked.items()
            if not getattr(choices, name)
        ]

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
        found = resolve_channels(audio, roles, choices, questions, notes)
        others = [k for k in roles if k != found.loopback]
        if found.channels and not choices.channels and len(others) > 1:
            notes.append(f"Only channel {found.channels[0]} hears the room: it is the microphone.")
        return found

    def _channel_roles(self, choices: ImportChoices, progress: Progress) -> dict[int, str]:
        """Class each channel as "loopback", "microphone" or "other", from a central excerpt."""
        played = self.played(choices, portion(progress, 0, 0.2))
        start, stop = self.span(choices)
        spare = max(stop - start - max(_EXCERPT, 4 * min(played.duration, _EXCERPT)), 0) / 2
        span, top = (start + spare, stop - spare), choices.max_frequency
        key = self.signals(choices).channels[0], span, top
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
