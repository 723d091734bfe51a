"""A series of a still microphone's recordings on disk, which grows one place at a time."""

import json
from collections.abc import Sequence
from contextlib import suppress
from math import ceil
from pathlib import Path

from ..base.arrays import Vector
from ..base.errors import InputError
from ..devices.duplex import Duplex
from ..importing.inputs.choices import ImportChoices
from ..importing.still import folder
from ..importing.still.place import Place, measure_place
from ..importing.still.sweeps import read_sweeps
from ..io.atomic import replacing
from ..io.audio import open_audio
from ..io.csv_table import write_csv
from ..io.excitation import Excitation
from ..io.reading import FilePath
from ..io.rirs.folders import positions_table
from ..io.rirs.recordings import EXCITATION_FILE, GAIN_COLUMN
from ..tracking.layout import Layout
from .folder import AXES, new_folder, temperature_of, write_played
from .recorder import FADE, Recorder

_CYCLES = 5  # one lets the room settle, and of the others, three can outvote a knock
_SHORTEST = 2.0  # seconds of sound
_SET_ASIDE = "removed"


class StillSeries:
    """A folder that imports as it is at every moment. Use it from one thread at a time.

    Each recording gets its file as it arrives, and its row in positions.csv once it has proved
    usable. So a crash loses at most the place in progress.

    Parameters
    ----------
    path : str or path
        The folder to make. If the name is in use, a number is added to it.
    excitation : Excitation
        What is played. It needs a pilot, by which each place is timed. Its length is not used.
    layout : Layout
        The position of each channel's loudspeaker, and the speed of sound.

    Attributes
    ----------
    places : tuple of Place
        What has been recorded and kept so far.

    Examples
    --------
    >>> layout = Layout([(0, 0, 1)], start=(0, -2, 1))
    >>> series = StillSeries("seats", Excitation(300, pilot=True), layout)
    >>> sorted(file.name for file in series.path.iterdir()), series.places, series.seconds
    (['excitation.wav', 'loudspeakers.csv', 'series.json'], (), 3.0)
    """

    def __init__(self, path: FilePath, excitation: Excitation, layout: Layout) -> None:
        if not excitation.pilots().any():
            raise InputError("Timing each place needs a loudspeaker that is not a subwoofer.")
        self.path, self.excitation = new_folder(Path(path)), excitation
        self._choices = ImportChoices(
            max_frequency=excitation.max_frequency,
            temperature=temperature_of(layout.c),
            loudspeakers=layout.loudspeakers,
        )
        self.places: tuple[Place, ...] = ()
        self._gains: dict[str, float] = {}
        self._cycle, self._count = excitation.cycle(), 0
        write_played(self.path, self._cycle, excitation.rate)
        write_csv(self.path / folder.LOUDSPEAKERS_FILE, AXES, layout.loudspeakers)
        with replacing(self.path / folder.SERIES_FILE) as draft:
            stored = {key: getattr(self._choices, key) for key in folder.SERIES_KEYS}
            values = {"format_version": folder.FORMAT_VERSION, **stored}
            draft.write_text(json.dumps(values, indent=2), encoding="utf-8")
        self._sweeps = read_sweeps(open_audio(self.path / EXCITATION_FILE), self._choices)

    @property
    def seconds(self) -> float:
        """How long the sound lasts at each place."""
        cycle = self.excitation.cycle_seconds
        return max(_CYCLES, ceil(_SHORTEST / cycle)) * cycle + 2 * FADE

    def recorder(self, duplex: Duplex, gain_db: float) -> Recorder:
        """Return the recorder for one more place. When it has finished, `keep` or `discard`."""
        self._count += 1
        self._gains[self._latest.name] = gain_db
        rate = self.excitation.rate
        return Recorder(duplex, self._cycle, rate, gain_db, self.seconds, self._latest)

    def keep(self, position: Vector, repeats: str = "") -> Place:
        """Add the latest recording, in place of the one whose name is `repeats` if that is given.

        If it is unusable, it is set aside, the series stays as it was, and `InputError` says why.
        """
        try:
            audio, gain_db = open_audio(self._latest), self._gains[self._latest.name]
            place = measure_place(audio, 0, position, self._sweeps, self._choices, gain_db)
        except InputError:
            self.discard()
            raise
        places = [place if one.name == repeats else one for one in self.places]
        self._write(places if place in places else [*places, place])
        if repeats:
            self._set_aside(self.path / repeats)
        return place

    def discard(self) -> None:
        """Set the latest recording aside, as when it was stopped half way."""
        self._set_aside(self._latest)

    def remove(self, name: str) -> None:
        """Take a place out of the series. Its recording is set aside, and not deleted."""
        self._write([one for one in self.places if one.name != name])
        self._set_aside(self.path / name)

    def discard_unused(self) -> None:
        """Remove the folder if no recording was ever begun in it."""
        if not self._count:
            with suppress(OSError):
                for name in folder.SERIES_FILE, EXCITATION_FILE, folder.LOUDSPEAKERS_FILE:
                    (self.path / name).unlink()
                self.path.rmdir()

    @property
    def _latest(self) -> Path:
        return self.path / f"place-{self._count:03d}.wav"

    def _write(self, places: Sequence[Place]) -> None:
        rows = ((one.name, *one.position, self._gains[one.name]) for one in places)
        write_csv(positions_table(self.path), ("file", *AXES, GAIN_COLUMN), rows)
        self.places = tuple(places)

    def _set_aside(self, file: Path) -> None:
        # A file that stays does no harm, since the import goes by the table.
        with suppress(OSError):
            (self.path / _SET_ASIDE).mkdir(exist_ok=True)
            file.rename(self.path / _SET_ASIDE / file.name)
