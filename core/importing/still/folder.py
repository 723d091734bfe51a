"""A folder of a still microphone's recordings: its files, their places, and what is left open."""

from dataclasses import replace
from pathlib import Path

from ...base.arrays import Real, Vector
from ...base.errors import FieldName, InputError, Message
from ...base.progress import Progress, portion, portions, silent
from ...io.audio import AudioFile, open_audio
from ...io.bounded_json import parse_json
from ...io.reading import FilePath, check_format_version, decoding, first_bytes
from ...io.rirs.folders import positions_table
from ...io.rirs.recordings import EXCITATION_FILE, read_places
from ...tracking.layout import read_loudspeakers
from ..inputs.channels import resolve_channels
from ..inputs.choices import ImportChoices, Question
from ..inputs.played_band import usual_top
from ..take import ResolvedChoices
from .heard import HeardSweeps
from .sweeps import ChannelsDiffer, Sweeps, read_sweeps

FORMAT_VERSION = 1
SERIES_FILE = "series.json"
LOUDSPEAKERS_FILE = "loudspeakers.csv"
SERIES_KEYS = ("max_frequency", "temperature")
_MOST_BYTES = 1 << 20
_NO_TIME_BASE = (
    "Each recording begins at a moment of its own, and has no loopback channel. The direct sound "
    "can put them on one time base: where {}?"
)
_ONLY_BASS = Message(
    "The recordings have no loopback channel, and the excitation has too little treble to time the "
    "direct sound. So nothing puts the places on one time base. Record again with a pilot, a "
    "full-range sweep or a loopback. If the sound starts at the same time in every file, give ",
    FieldName("latency"),
    ".",
)


class RecordingFolder:
    r"""The files of a still microphone. Use it from one thread at a time.

    Parameters
    ----------
    path : str or path
        The folder, with one audio file for each place.
    excitation : str or path, optional
        What was played. By default, it is the folder's excitation.wav.
    positions : str or path, optional
        The places, in the order of the files' names unless a column names the files. By default,
        it is the folder's positions.csv.

    Examples
    --------
    >>> from pathlib import Path
    >>> from sfviewer.core.io.excitation import Excitation
    >>> for name in ("excitation.wav", "seat.wav"):
    ...     Excitation(300, period=0.2, seconds=1, pilot=True).write(name)
    >>> _ = Path("positions.csv").write_text("x,y,z\n1,2,1\n")
    >>> folder = RecordingFolder(".")
    >>> folder.choices().max_frequency, folder.resolve(folder.choices()).questions[0].choice
    (300.0, 'source_position')
    """

    def __init__(
        self, path: FilePath, excitation: FilePath | None = None, positions: FilePath | None = None
    ) -> None:
        self.path = Path(path)
        if not self.path.is_dir():
            raise InputError("It is not a folder. Give the folder of the recordings.", path)
        self.table = Path(positions or positions_table(path))
        played = Path(excitation or self.path / EXCITATION_FILE)
        for given, file, field in (
            (excitation, played, "excitation"),
            (positions, self.table, "positions_file"),
        ):
            if given is None and not file.is_file():
                cause = f"It holds no {file.name}. Give "
                raise InputError(Message(cause, FieldName(field), "."), path)
        self.excitation: AudioFile = open_audio(played)
        self._sweeps: dict[tuple[int | None, float, float | None], Sweeps] = {}
        self._assumed: list[str] = []  # the warnings from reading the loudspeakers' table

    def choices(self) -> ImportChoices:
        """Return the choices that the folder itself suggests."""
        series, loudspeakers = self.path / SERIES_FILE, self.path / LOUDSPEAKERS_FILE
        if series.is_file():
            with decoding(series, "the set-up of a series"):
                values = parse_json(first_bytes(series, _MOST_BYTES))
                check_format_version(values["format_version"], FORMAT_VERSION)
                choices = ImportChoices(**{key: values[key] for key in SERIES_KEYS})
        else:
            choices = ImportChoices(max_frequency=usual_top(self.excitation))
        if loudspeakers.is_file():
            self._assumed = []
            places = read_loudspeakers(loudspeakers, warnings=self._assumed)
            choices = replace(choices, loudspeakers=tuple(places))
        return choices

    def places(self, unit: str | None) -> tuple[list[Path], Real, Real, list[str]]:
        """Return the recordings, the positions (E, 3), each one's gain in dB, and any warnings."""
        read = read_places(self.path, self.table, self.excitation.path, unit or "m")
        return *read[:3], [*read[3], *self._assumed]

    def sweeps(self, choices: ImportChoices, progress: Progress = silent) -> Sweeps:
        """Return what was played. The last result is cached."""
        key = choices.excitation_channel, choices.max_frequency, choices.min_frequency
        if key not in self._sweeps:
            self._sweeps = {key: read_sweeps(self.excitation, choices, progress)}
        return self._sweeps[key]

    def resolve(self, choices: ImportChoices, progress: Progress = silent) -> ResolvedChoices:
        """Fill in what the files tell, and give the first question that they leave open."""
        try:
            sweeps = self.sweeps(choices, portion(progress, 0, 0.5))
        except ChannelsDiffer:
            text = "Its channels differ. Which one did the loudspeaker play?"
            options = tuple(range(self.excitation.channels))
            asked = Question("excitation_channel", text, str(self.excitation.path), options)
            return ResolvedChoices(choices, (asked,), ())
        files, positions, _, _ = self.places(choices.unit)
        first = open_audio(files[0])
        resolved = _with_channels(
            first, len(positions) / len(files), sweeps, choices, portion(progress, 0.5, 1)
        )
        if resolved.questions:
            return resolved
        choices = replace(resolved.choices, loudspeakers=self._loudspeakers(sweeps, choices))
        if len(positions) != len(files) * len(choices.channels):
            raise InputError(
                f"It has {len(positions)} positions, but there are {len(files)} recordings. Give a "
                "row for each recording and microphone, or add a column with the files' names.",
                self.table,
            )
        if choices.loopback is not None or choices.latency is not None:
            return replace(resolved, choices=choices)
        if not any(sweeps.wide):
            raise InputError(_ONLY_BASS, self.path)
        if choices.loudspeakers:
            return replace(resolved, choices=choices)
        field, where = "source_position", "is the loudspeaker"
        if len(sweeps.channels) > 1:
            field, where = "loudspeakers", f"are the {len(sweeps.channels)} loudspeakers"
        asked = Question(field, _NO_TIME_BASE.format(where), str(self.path))
        return ResolvedChoices(choices, (asked,), resolved.notes)

    def _loudspeakers(self, sweeps: Sweeps, choices: ImportChoices) -> tuple[Vector, ...]:
        """Return the position of each loudspeaker that played, if they are given."""
        given = (choices.source_position,) if choices.source_position else choices.loudspeakers
        if len(given) in (0, len(sweeps.channels)):
            return given
        distinct = len(sweeps.channels) > 1 or choices.excitation_channel is not None
        if distinct and len(given) == self.excitation.channels:
            return tuple(given[channel] for channel in sweeps.channels)
        cause = (
            f"The number of loudspeakers is {len(sweeps.channels)} in it, but {len(given)} in the "
            "positions given. Give one row for each in "
        )
        raise InputError(Message(cause, FieldName("loudspeakers"), "."), self.excitation.path)


def _with_channels(
    audio: AudioFile, microphones: float, sweeps: Sweeps, choices: ImportChoices, progress: Progress
) -> ResolvedChoices:
    """Find the loopback and the microphones in one recording, which has so many `microphones`."""
    if audio.channels == 1 and choices.loopback is None:
        return ResolvedChoices(replace(choices, channels=choices.channels or (0,)), (), ())
    free = [k for k in range(audio.channels) if k not in (*choices.channels, choices.loopback)]
    roles = {k: _role(audio, k, sweeps, choices, watch) for k, watch in portions(progress, free)}
    questions: list[Question] = []
    notes: list[str] = []
    choices = resolve_channels(audio, roles, choices, questions, notes, microphones)
    return ResolvedChoices(choices, tuple(questions), tuple(notes))


def _role(
    audio: AudioFile, channel: int, sweeps: Sweeps, choices: ImportChoices, progress: Progress
) -> str:
    progress(0, "Telling the channels apart")
    try:
        # Whose turn is whose does not matter here, so any latency will do.
        heard = HeardSweeps(audio, channel, sweeps, replace(choices, latency=0))
    except InputError:
        return "other"
    return "loopback" if heard.copy(channel) else "microphone"
