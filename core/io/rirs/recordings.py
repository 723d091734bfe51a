"""Pairing the audio files of a still microphone's folder with the rows of its table of places."""

import re
from pathlib import Path

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError, naming_file
from ..points import is_table, read_point_table
from ..tables.cells import read_number
from ..tables.sheet import Sheet
from .folders import AUDIO_SUFFIXES, named_files, unused_file_warnings, visible_files
from .point_files import load_points

EXCITATION_FILE = "excitation.wav"
GAIN_COLUMN = "gain (dB)"
_GAIN = re.compile(r"gain[\W_]*(in\W)?d[\W_]*b\W*", re.IGNORECASE)


def read_places(
    folder: Path, table: Path, excitation: Path, unit: str = "m"
) -> tuple[list[Path], Real, Real, list[str]]:
    r"""Return the recordings, the positions (E, 3), each one's gain in dB, and any warnings.

    Parameters
    ----------
    folder : Path
        It holds the recordings.
    table : Path
        The positions, in the order of the files' names unless a column names the files.
    excitation : Path
        What was played, which is no recording even if it lies in the folder.
    unit : {"m", "cm", "mm"}, optional
        The unit to assume if the table states none.

    Examples
    --------
    >>> for name in ("seat.wav", "sweep.wav"):
    ...     Path(name).touch()
    >>> _ = Path("seats.csv").write_text("x,y,z,gain (dB)\n1,2,1,-20\n")
    >>> files, _, gains, _ = read_places(Path(), Path("seats.csv"), Path("sweep.wav"))
    >>> [file.name for file in files], gains.tolist()
    (['seat.wav'], [-20.0])
    """
    sounds = visible_files(folder, AUDIO_SUFFIXES)
    files = sounds = [f for f in sounds if not f.samefile(excitation) and f.name != EXCITATION_FILE]
    if not files:
        raise InputError("It holds no recordings as WAV, FLAC or AIFF. Choose another.", folder)
    if is_table(table):
        (points, doubts), sheet, lines = read_point_table(table, unit, True)
        rows = [sheet.cells(line - 1) for line in lines]
        with naming_file(table):
            files, gains = named_files(sounds, rows), _gains(sheet, rows)
    else:
        points, doubts = load_points(table, unit, by_channel=True)
        gains = np.zeros(len(points))
    return files, points, gains, [*doubts, *unused_file_warnings(folder, sounds, files)]


def _gains(sheet: Sheet, rows: list[list[str]]) -> Real:
    """Return the gain in dB with which each row was played, which is 0 without such a column."""
    found = (k for _, cells in sheet.head for k, cell in enumerate(cells) if _GAIN.fullmatch(cell))
    if (column := next(found, None)) is None:
        return np.zeros(len(rows))
    numbers = [read_number(row[column]) if len(row) > column else None for row in rows]
    gains = np.array([one.value if one else np.nan for one in numbers])
    if not (np.abs(gains) <= 200).all():
        raise InputError(f"The column '{GAIN_COLUMN}' needs a number from −200 to 200 in each row.")
    return gains
