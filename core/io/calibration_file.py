"""Reading a microphone's calibration file: rows of hertz, decibels and optionally degrees.

Makers put lines of their own above the rows. A sensitivity that is stated there is not used, since
it holds for only one setting of the recorder's gain.
"""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..base.errors import InputError, naming_file
from ..data.calibration import MOST_ROWS, MicrophoneResponse
from . import response_text
from .reading import FilePath, first_bytes, first_text, printable
from .signatures import DESCRIPTIONS, signature
from .tables.numbers import Numbers, read_numbers
from .tables.sheet import Sheet, read_sheet, tally

LONGEST_NAME = 255
_LARGEST_BYTES = 2 << 20
_MAKERS_LINE = re.compile(r"sens(itivity)? ?factor|^\W*\* ?1000 ?hz", re.IGNORECASE | re.MULTILINE)
_NAMES_THE_COLUMNS = re.compile(r"(freq|\bhz\b).*(db|spl|gain|mag|level)", re.IGNORECASE)
_TITLE_LINE = re.compile(r"^\W*(freq|hz\b|f\b).*", re.IGNORECASE | re.MULTILINE)
_NEARLY_A_NUMBER = re.compile(r"\S*\d[.,]\S*|\S*[.,]\d\S*|[-+]?\d+")
_REMARK = re.compile(r"""\s*["']?(\*|;\s*[^\s\d;])""")
_CHOOSE = "Choose the text file that came with the microphone."


def is_calibration(path: FilePath) -> bool:
    """Return whether a text file is meant as a frequency response, and not as a track or points."""
    start = first_text(path)
    if _MAKERS_LINE.search(start) or start.startswith(response_text.FIRST_LINE):
        return True
    with suppress(InputError):
        hertz, third = _table(path).columns([0, 2]).T
        # Without titles, only a wide range tells frequencies from times, and only growing steps or
        # the lack of a third column tells them from places.
        steps = np.diff(hertz)
        wide = len(hertz) > 4 and 0 <= 100 * hertz[0] <= hertz[-1] and 1000 <= hertz[-1] <= 2e5
        if wide and steps.min() >= 0:
            early, late = map(np.median, np.array_split(steps, 2))
            if late > 4 * early or np.isnan(third).all():
                return True
        return bool(_NAMES_THE_COLUMNS.search(start))
    return False


def read_calibration(path: FilePath) -> tuple[MicrophoneResponse, list[str]]:
    r"""Read a microphone's response, and return it with warnings about rows that were left out.

    Parameters
    ----------
    path : str or path
        The calibration file, with any separator and either decimal mark.

    Raises
    ------
    InputError
        If it is another kind of file, or its values cannot be a microphone's.

    Examples
    --------
    >>> _ = Path("mic.txt").write_text("*1000Hz\t-39.5\n20\t-3,2\n1000\t0\n")
    >>> read_calibration("mic.txt")[0]
    MicrophoneResponse(frequencies=(20.0, 1000.0), level_db=(-3.2, 0.0), ...)
    """
    with naming_file(path):
        if first_text(path).startswith(response_text.FIRST_LINE):
            raise InputError(f"It is a room's response that sfviewer exported. {_CHOOSE}")
        table = _table(path)
        hertz, levels, phases = table.columns([0, 1, 2]).T
        # A column of zeros is how some makers say that they did not measure the phase.
        has_phase = bool(np.nan_to_num(phases).any())
        _check_titles(first_text(path), has_phase)
        blank = np.isnan([hertz, levels, phases if has_phase else hertz])
        filled = ~blank.all(axis=0)
        if (lacking := filled & blank.any(axis=0)).any():
            raise InputError(
                f"Line {table.lines[lacking][0]} lacks a value. Complete or remove it."
            )
        rows = filled & (hertz != 0)
        _check_frequencies(hertz[rows], table.lines[rows].tolist())
        name = printable(Path(path).name)[:LONGEST_NAME]
        columns = hertz[rows], levels[rows], phases[rows & has_phase]
        frequencies, level_db, phase_degrees = (tuple(one.tolist()) for one in columns)
        warnings = [f"{name}: {warning}" for warning in table.warnings]
        return MicrophoneResponse(frequencies, level_db, phase_degrees, name), warnings


def _table(path: FilePath) -> Numbers:
    if (found := signature(first_bytes(path))) != "text":
        raise InputError(f"It holds {DESCRIPTIONS[found]}, not a calibration. {_CHOOSE}")
    if Path(path).stat().st_size > _LARGEST_BYTES:
        limit = f"{_LARGEST_BYTES >> 20} MiB"
        raise InputError(f"It is over {limit}, far more than a calibration needs. {_CHOOSE}")
    read = read_sheet(path)
    sheet = Sheet(["" if _REMARK.match(line) else line for line in read.lines], read.separator)
    rows = (i for i, cells in sheet.head if not sheet.is_remark(i) and tally(cells[:2])[0] == 2)
    if (start := next(rows, None)) is None:
        raise InputError(f"It has no rows of a frequency and a level. {_CHOOSE}")
    table = read_numbers(sheet, start)
    for index, cells in sheet.head:
        if index == start - 1 and len(cells) > 1 and _is_mistyped(cells[:2]):
            raise InputError(
                f"Line {index + 1} has a cell that is no number. Correct or remove it."
            )
    titles = {cell.lower()[:2].strip() for i, cells in sheet.head if i < start for cell in cells}
    if not np.isnan(table.values[:, 3:]).all() or {"x", "y"} <= titles:
        raise InputError(
            "It looks like a track or a list of points: a calibration has only the columns "
            f"frequency, level and perhaps phase. {_CHOOSE}"
        )
    return table


def _is_mistyped(cells: list[str]) -> bool:
    """Return whether two cells are a row with a slip in it, and not a title such as "90 deg"."""
    return tally(cells)[0] == 1 and all(_NEARLY_A_NUMBER.fullmatch(cell.strip()) for cell in cells)


def _check_titles(text: str, has_third: bool) -> None:
    """Refuse a file whose titles say that its columns are not frequency, decibels and phase."""
    if not (line := _TITLE_LINE.search(text)):
        return
    titles = line[0].lower()
    level, phase = re.search(r"db|spl|gain|mag|level|ampl", titles), re.search("phase", titles)
    if level and phase and phase.start() < level.start():
        raise InputError("Its phase comes before its level. Swap those two columns.")
    if "db" not in titles and re.search(r"\blin(ear)?\b", titles):
        raise InputError("Its levels are linear. Convert them to decibels, as 20 log10 of each.")
    if has_third and not phase and len(re.findall(r"db", titles)) > 1:
        raise InputError(
            "It has two columns of levels. Keep only the one for the direction in which the "
            "microphone pointed; for a room that is usually 90°."
        )


def _check_frequencies(hertz: np.ndarray, lines: list[int]) -> None:
    if not 2 <= len(hertz) <= MOST_ROWS:
        raise InputError(
            f"It has {len(hertz)} row{'' if len(hertz) == 1 else 's'}, and a calibration has from "
            f"2 to {MOST_ROWS}. {_CHOOSE}"
        )
    if len(wrong := np.flatnonzero(np.diff(hertz) <= 0) + 1):
        line, now, before = lines[wrong[0]], hertz[wrong[0]], hertz[wrong[0] - 1]
        if now == before:
            raise InputError(f"Line {line} repeats {now:g} Hz. Keep one row for each frequency.")
        raise InputError(
            f"Line {line} has {now:g} Hz after {before:g} Hz. Sort the rows by rising frequency."
        )
    if hertz[-1] < 100:
        raise InputError(
            f"Its first column ends at {hertz[-1]:g}, so it does not hold frequencies in hertz. "
            + _CHOOSE
        )
