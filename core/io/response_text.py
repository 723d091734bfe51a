"""Writing a frequency response as the text that Room EQ Wizard and loudspeaker tools read.

REW takes the lines that start with a number, and needs at least five, in rising frequency. The FRD
format also wants its comments first, each after a "*", and spaces between the columns.
"""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from .atomic import check_output, replacing
from .reading import FilePath, printable

FORMAT_VERSION = 1
FIRST_LINE = "* sfviewer response format_version "
SUFFIXES = (".frd", ".txt")
_FEWEST_ROWS = 5


def write_response(
    path: FilePath,
    frequencies: Real,
    level_db: Real,
    phase_degrees: Real | None = None,
    notes: Iterable[str] = (),
) -> None:
    """Write a frequency response, with a row for each frequency.

    Parameters
    ----------
    path : str or path
        The file to write. It ends in .frd or .txt, and both hold the same text.
    frequencies : ndarray, shape (F,)
        In hertz, rising. The row at 0 Hz, and rows with a value that is not finite, are left out.
    level_db : ndarray, shape (F,)
        The level at each frequency.
    phase_degrees : ndarray of shape (F,), optional
        The phase at each frequency. It is wrapped to ±180°.
    notes : iterable of str, optional
        Comments for the top of the file. Each stays on one line, whatever it holds.

    Raises
    ------
    InputError
        If fewer than five rows remain, or the file cannot be written.

    Examples
    --------
    >>> from pathlib import Path
    >>> write_response("seat.frd", np.arange(6) * 10, np.full(6, 75), notes=["20 seats"])
    >>> print(Path("seat.frd").read_text())
    * sfviewer response format_version 1
    * 20 seats
    * Freq(Hz) Level(dB)
    10.000000 75.000
    ...
    """
    check_output(path, SUFFIXES)
    columns, titles = [frequencies, level_db], "Freq(Hz) Level(dB)"
    if phase_degrees is not None:
        columns.append((np.asarray(phase_degrees) + 180) % 360 - 180)
        titles += " Phase(degrees)"
    rows = np.column_stack(columns)
    rows = rows[np.isfinite(rows).all(axis=1) & (rows[:, 0] > 0)]
    if len(rows) < _FEWEST_ROWS:
        raise InputError(
            f"The response has {len(rows)} frequencies, and REW reads no fewer than "
            f"{_FEWEST_ROWS}. Choose a wider band.",
            path,
        )
    comments = [f"* {printable(note)}" for note in (*notes, titles)]
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace") as file:
        file.write("\n".join([f"{FIRST_LINE}{FORMAT_VERSION}", *comments, ""]))
        np.savetxt(file, rows, fmt=["%.6f", "%.3f", "%.3f"][: len(columns)])
