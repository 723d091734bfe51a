"""Units of length, time and angle, as files spell them."""

import re

from ..base.errors import InputError
from .reading import folded, quoted

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
LENGTH_UNITS = (*METRES_PER_UNIT, "in", "ft", "dm", "km", "um")
"""The units of length that are recognised, if only to be refused."""
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60}
_UNIT_NAMES = {
    "m": r"m|met(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "in": r"in|inch(es)?",
    "ft": r"ft|f(oo|ee)t",
    "dm": r"dm|decimet(er|re)s?",
    "km": r"km|kilomet(er|re)s?",
    "um": r"[uμ]m|micromet(er|re)s?",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis(ecs?|econds?)?",
    "us": r"[uμ]s|usecs?|micros(ecs?|econds?)?",
    "ns": r"ns|nsecs?|nanos(ecs?|econds?)?",
    "min": r"minutes?",
    "deg": r"°|deg(rees?)?",
    "rad": r"rad(ians?)?",
}
_UNIT = re.compile("|".join(f"(?P<{unit}>{names})" for unit, names in _UNIT_NAMES.items()))


def unit_named(text: str) -> str | None:
    """Return the symbol of the unit that `text` spells, such as "mm" for "[Millimeters]"."""
    match = _UNIT.fullmatch(folded(text).strip("()[] "))
    return match.lastgroup if match else None


def checked_length_unit(text: str | None) -> str | None:
    """Return the key of `METRES_PER_UNIT` that `text` spells, or None if there is no text.

    Any other unit raises `InputError`.
    """
    if not text:
        return None
    unit = unit_named(text)
    if unit not in METRES_PER_UNIT:
        raise InputError(f"Its positions are in {quoted(text)}. Export them in m, cm or mm.")
    return unit
