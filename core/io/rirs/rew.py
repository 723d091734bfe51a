"""Room EQ Wizard's "Export impulse response as text".

The header has remarks that start with "*", and values such as "-1.0 // Start time (seconds)".
After "* Data start" comes one sample a line.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base import limits
from ...base.arrays import Real
from ...base.errors import InputError, naming_file
from ...base.validation import checked_number
from ...data.measurement import HIGHEST_MIN_FREQUENCY
from ..reading import FilePath, first_text, quoted
from ..tables.cells import read_number
from ..tables.sheet import read_sheet

_HEADER_BYTES = 1 << 14
_VALUE = re.compile(r"^[ \t\"]*([^*/\s]+?)[\s\",;]*// *([a-z ]*[a-z])", re.MULTILINE)
_DATA_START = re.compile(r"[ \t\"]*\* *data start", re.IGNORECASE)
_BAND = re.compile(r"measured over: *([\d.,]+) to")
_AGAIN = "Export it again from REW, with its headers."


@dataclass(frozen=True)
class RewExport:
    """The header of one export, with the same fields as an `AudioFile` where they apply.

    `start` is the first sample's time in seconds, and `gain` undoes REW's normalisation.
    `level_offset` is the number of decibels that REW adds to show the level.
    """

    path: Path
    fs: float
    frames: int
    start: float
    gain: float
    level_offset: float
    min_frequency: float
    has_timing_reference: bool
    warnings: tuple[str, ...]
    channels: int = 1

    def read(self) -> Real:
        """Return the samples, of shape (frames, 1)."""
        lines = read_sheet(self.path).lines
        first = next((n for n, line in enumerate(lines, 1) if _DATA_START.match(line)), len(lines))
        with naming_file(self.path):
            rows = enumerate(lines[first:], first + 1)
            samples = [_number(line, f"Line {n}") for n, line in rows if line.strip(' \t",;')]
            if len(samples) != self.frames:
                raise InputError(
                    f"It holds {len(samples)} samples, but its header states {self.frames}. "
                    + _AGAIN
                )
        return self.gain * np.array(samples)[:, None]


def is_export(path: FilePath) -> bool:
    """Return whether a file starts as REW's impulse responses do."""
    text = first_text(path, _HEADER_BYTES).lower()
    return "impulse response data saved by rew" in text or "// sample interval" in text


def open_export(path: FilePath) -> RewExport:
    """Read an export's header, without its samples."""
    with naming_file(path):
        header, *data = _DATA_START.split(first_text(path, _HEADER_BYTES).lower(), 1)
        stated = {name: text for text, name in _VALUE.findall(header)}
        if not data:
            raise InputError(f"It lacks the line '* Data start'. {_AGAIN}")
        if "ir is the min" in header:
            raise InputError(
                "It is the minimum-phase version, which has lost its timing. Export the measured "
                "impulse response."
            )

        def value(name: str, low: float, high: float, default: float | None = None) -> float:
            if name in stated:
                return checked_number(name, _number(stated[name], f"Its {name}"), low, high)
            if default is None:
                raise InputError(f"Its header lacks the {name}. {_AGAIN}")
            return default

        fs, gain = 1 / value("sample interval", 1 / limits.MAX_RATE, 1), 1.0
        if re.search("ir is normali[sz]ed", header):
            gain = value("peak value before normalisation", 1e-30, 1e30)
        band = _BAND.search(header)
        lowest = read_number(band[1]) if band else None
        windowed = f"{Path(path).name} was exported with REW's window, which shortens its decay."
        return RewExport(
            Path(path),
            float(round(fs)) if math.isclose(fs, round(fs), rel_tol=1e-5) else fs,
            int(value("response length", 1, limits.MAX_RIR_LENGTH)),
            value("start time", -1000, 1000),
            gain,
            value("data offset", -1000, 1000, 0),
            lowest.value if lowest and lowest.value < HIGHEST_MIN_FREQUENCY * fs / 2 else 0.0,
            "no timing reference" not in header,
            (windowed,) if "window has been applied" in header else (),
        )


def doubts(exports: list[RewExport]) -> list[str]:
    """Return the reasons why several exports may not share one clock and one gain."""
    found = []
    if len(exports) > 1 and not all(export.has_timing_reference for export in exports):
        found.append(
            "REW measured with no timing reference, so the delays between the microphones are "
            "lost. Measure with a loopback or an acoustic timing reference."
        )
    if spread := np.ptp([export.level_offset for export in exports]).round(1):
        found.append(
            f"The files' data offsets differ by up to {spread:g} dB, and are not applied. Check "
            "that all were measured with the same gain."
        )
    return found


def _number(text: str, place: str) -> float:
    try:
        number = float(text.strip(' \t",;').replace(",", "."))  # REW groups no thousands
    except ValueError:
        number = cell.value if (cell := read_number(text)) else math.nan
    if not abs(number) < 1e30:
        raise InputError(f"{place} is {quoted(text)}, which is not a number. {_AGAIN}")
    return number
