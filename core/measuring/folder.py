"""The folder that holds one take's raw files."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Any

from ..base.arrays import Real
from ..base.errors import InputError
from ..data.measurement import SPEED_OF_SOUND, speed_of_sound
from ..devices.duplex import Duplex
from ..importing.inputs.choices import ImportChoices
from ..importing.still.folder import LOUDSPEAKERS_FILE
from ..io.atomic import replacing
from ..io.audio import writing_wav
from ..io.bounded_json import parse_json
from ..io.csv_table import write_csv
from ..io.excitation import Excitation
from ..io.reading import FilePath, check_format_version, decoding, first_bytes
from ..io.rirs.folders import TAKE_FILE
from ..io.rirs.recordings import EXCITATION_FILE
from ..tracking.layout import Layout
from .recorder import Recorder
from .setup import Setup

FORMAT_VERSION = 1
AXES = ("x (m)", "y (m)", "z (m)")
_MOST_BYTES = 1 << 20
_HEADER_BYTES = 256  # of a WAV without samples, at most


@dataclass(frozen=True)
class TakeFolder:
    """A take on disk. All but the recording is written first, so that any part of that imports.

    Parameters
    ----------
    path : Path
        The folder.
    setup : Setup
        What its take.json holds.

    Examples
    --------
    >>> setup = Setup(Excitation(300))
    >>> [TakeFolder.create("take", setup).path.name for _ in range(2)]
    ['take', 'take-2']
    >>> TakeFolder.open("take-2").setup == setup
    True
    """

    path: Path
    setup: Setup

    @property
    def recording(self) -> Path:
        """The file to record into."""
        return self.path / "recording.wav"

    @property
    def excitation(self) -> Path:
        """One cycle of what is played, at the level at which it is played."""
        return self.path / EXCITATION_FILE

    @property
    def loudspeakers(self) -> Path:
        """The table of the loudspeakers' places. It exists if the set-up has a layout."""
        return self.path / LOUDSPEAKERS_FILE

    @property
    def setup_file(self) -> Path:
        """The file that holds the set-up."""
        return self.path / TAKE_FILE

    @classmethod
    def find(cls, path: Path) -> "TakeFolder | None":
        """Open the take whose folder or take.json `path` is, or return None if it is neither."""
        folder = path.parent if path.name == TAKE_FILE else path
        return cls.open(folder) if (folder / TAKE_FILE).is_file() else None

    @classmethod
    def create(cls, path: FilePath, setup: Setup) -> "TakeFolder":
        """Make the folder and write its files. If the name is in use, a number is added to it."""
        folder, signal = cls(new_folder(Path(path)), setup), setup.excitation
        write_played(folder.path, signal.cycle() * 10 ** (setup.gain_db / 20), signal.rate)
        if setup.layout:
            write_csv(folder.loudspeakers, AXES, setup.layout.loudspeakers)
        with replacing(folder.setup_file) as draft:
            values = {"format_version": FORMAT_VERSION, **asdict(setup)}
            draft.write_text(json.dumps(values, indent=2, default=float), encoding="utf-8")
        return folder

    @classmethod
    def open(cls, path: FilePath) -> "TakeFolder":
        """Read a folder that `create` made. Raises `InputError` if it is not one."""
        file = Path(path) / TAKE_FILE
        if not file.is_file():
            raise InputError(f"It holds no {TAKE_FILE}. Choose the folder of a take.", path)
        with decoding(file, "a take's set-up"):
            values = parse_json(first_bytes(file, _MOST_BYTES))
            check_format_version(values["format_version"], FORMAT_VERSION)
            layout = None if values["layout"] is None else Layout(**values["layout"])
            setup = Setup(Excitation(**values["excitation"]), layout, values["gain_db"])
        return cls(Path(path), setup)

    def recorder(self, duplex: Duplex) -> Recorder:
        """Return the recorder that plays this take, and records it here."""
        signal = self.setup.excitation
        seconds, gain = signal.periods * signal.cycle_seconds, self.setup.gain_db
        return Recorder(duplex, signal.cycle(), signal.rate, gain, seconds, self.recording)

    def discard_unused(self) -> None:
        """Remove the folder if no sample was recorded into it. Its recorder must have stopped."""
        with suppress(OSError):
            if self.recording.exists() and self.recording.stat().st_size > _HEADER_BYTES:
                return
            for file in self.recording, self.excitation, self.loudspeakers, self.setup_file:
                file.unlink(missing_ok=True)
            self.path.rmdir()

    def choices(self) -> ImportChoices:
        """Return the choices with which the take is imported."""
        signal, layout = self.setup.excitation, self.setup.layout
        places: dict[str, Any] = {}
        if layout:
            places = {
                "loudspeakers": layout.loudspeakers,
                "rest_position": layout.start,
                "ceiling": layout.ceiling,
                "temperature": temperature_of(layout.c),
            }
        return ImportChoices(max_frequency=signal.max_frequency, **places)


def write_played(folder: Path, cycle: Real, rate: int) -> None:
    """Write one `cycle` (frames, channels) of the excitation into a folder."""
    with (
        replacing(folder / EXCITATION_FILE) as draft,
        writing_wav(draft, rate, cycle.shape[1], "FLOAT") as sound,
    ):
        sound.write(cycle)


def new_folder(wanted: Path) -> Path:
    """Make an empty folder. If the name is in use, a number is added to it."""
    for number in count(1):
        path = wanted if number == 1 else wanted.with_name(f"{wanted.name}-{number}")
        try:
            wanted.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir() and not any(path.iterdir()):
                break
            if not path.exists():
                path.mkdir()
                break
        except OSError as error:
            cause = f"The folder could not be made ({error.strerror})."
            raise InputError(f"{cause} Choose a place in which you may write.", path) from error
    return path


def temperature_of(c: float) -> float | None:
    """Invert `speed_of_sound`."""
    return None if c == SPEED_OF_SOUND else round(273.15 * ((c / speed_of_sound(0)) ** 2 - 1), 6)
