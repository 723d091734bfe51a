"""A calibration as the optional keys of a measurement file, or as one line of text.

docs/formats.md lists the keys. The text is for WAV and SOFA: each key, followed by its numbers.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.validation import checked_array, checked_integer, checked_number
from ..data.calibration import (
    HEARD_FREQUENCIES,
    INSTRUMENTS,
    MOST_ROWS,
    Calibration,
    MicrophoneResponse,
    RawLevels,
    SplReading,
)
from .calibration_file import LONGEST_NAME
from .reading import printable

MOST_VALUES = {
    "calibration_frequencies": MOST_ROWS,
    "calibration_level_db": MOST_ROWS,
    "calibration_phase": MOST_ROWS,
    "calibration_name": 4 * LONGEST_NAME,
    "calibration_spl_db": 1,
    "calibration_reading": 4,
    "calibration_raw_levels": 1 + len(HEARD_FREQUENCIES),
    "calibration_own_reference": 1,
}
"""The largest number of values that each key may hold."""
_DAMAGED = "Its calibration is damaged ({}). Use another copy, or import the raw files again."


def calibration_arrays(known: Calibration) -> dict[str, Any]:
    """Return the arrays that store a calibration. What is not known has no key."""
    arrays: dict[str, Any] = {"spl_db": known.spl_db, "own_reference": known.own_reference or None}
    if microphone := known.microphone:
        arrays |= {
            "frequencies": microphone.frequencies,
            "level_db": microphone.level_db,
            "phase": microphone.phase_degrees or None,
            "name": list(microphone.name.encode()) or None,
        }
    if reading := known.reading:
        instrument = list(INSTRUMENTS).index(reading.instrument)
        arrays["reading"] = instrument, reading.spl, reading.tone_dbfs, reading.tone_frequency
    if raw := known.raw_levels:
        arrays["raw_levels"] = raw.played, *raw.heard
    return {f"calibration_{key}": value for key, value in arrays.items() if value is not None}


def calibration_from(arrays: Mapping[str, Real]) -> Calibration:
    """Read what `calibration_arrays` gave. Raises `InputError` if it is damaged."""

    def values(name: str, count: int | None = None) -> tuple[float, ...]:
        key = f"calibration_{name}"
        found = checked_array(key, arrays[key]).ravel().tolist() if key in arrays else []
        if len(found) > MOST_VALUES[key] or (found and count not in (None, len(found))):
            raise InputError(_DAMAGED.format(f"'{key}' has {len(found)} values"))
        return tuple(found)

    spl_db = microphone = reading = raw = None
    if found := values("spl_db"):
        spl_db = checked_number("calibration_spl_db", found[0], -1000, 1000, " dB")
    if (hertz := values("frequencies")) or values("level_db"):
        if not (levels := values("level_db", len(hertz))):
            raise InputError(_DAMAGED.format("it lacks 'calibration_level_db'"))
        name = bytes(int(code) % 256 for code in values("name")).decode(errors="replace")
        microphone = MicrophoneResponse(hertz, levels, values("phase", len(hertz)), printable(name))
    if spl_db is not None and (found := values("reading", 4)):
        index = checked_integer("calibration_reading", found[0], 0, len(INSTRUMENTS) - 1)
        reading = SplReading(list(INSTRUMENTS)[index], *found[1:])
    if found := values("raw_levels", 1 + len(HEARD_FREQUENCIES)):
        if min(found) < 0 or not found[0]:
            raise InputError(_DAMAGED.format("'calibration_raw_levels' are not powers"))
        raw = RawLevels(found[0], found[1:])
    return Calibration(spl_db, microphone, reading, raw, any(values("own_reference")))


def calibration_text(known: Calibration) -> str:
    """Return a calibration as one line of keys and numbers, with spaces between them."""
    return " ".join(
        " ".join([key, *(repr(float(number)).removesuffix(".0") for number in np.ravel(value))])
        for key, value in calibration_arrays(known).items()
    )


def calibration_from_text(text: str) -> Calibration:
    """Read what `calibration_text` gave. Raises `InputError` if it is damaged."""
    found = re.findall(r"(calibration_\w+) ([-+.\de ]+)", text)
    try:
        arrays = {key: np.array(numbers.split(), float) for key, numbers in found}
    except ValueError:
        raise InputError(_DAMAGED.format("a number cannot be read")) from None
    return calibration_from(arrays)
