"""Numbers, and quantities such as "3 cm", as people type and read them."""

import math
import re
from collections.abc import Iterable

from sfviewer.core.base.formatting import format_number

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_INFINITY = re.compile(r"\+?(∞|inf(inity)?)", re.IGNORECASE)
# Each kind of quantity, with the size of each of its units.
_KINDS = (
    {"m": 1.0, "cm": 1e-2, "mm": 1e-3},
    {"m/s": 1.0, "cm/s": 1e-2, "mm/s": 1e-3},
    {"min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6},
    {"Hz": 1.0, "kHz": 1e3},
)
_SPELLINGS = {"sec": "s", "us": "µs", "k": "kHz", "deg": "°", "degrees": "°", "c": "°C"}
# The units to show, each with the value at which it starts. The usual unit has a wide range, so
# that a field seldom changes its unit.
_SUITED = {
    "m": ((0.1, "m"), (0.01, "cm"), (0, "mm")),
    "m/s": ((0.1, "m/s"), (0, "cm/s")),
    "s": ((0.1, "s"), (0, "ms")),
    "Hz": ((1e4, "kHz"), (0, "Hz")),
}


def parse_number(text: str) -> float | None:
    """Return the number in `text`, which may have a decimal comma, or None if it is no number."""
    plain = _plain(text)
    return float(plain) if _NUMBER.fullmatch(plain) else None


def parse_quantity(text: str, unit: str, infinite: bool = False) -> tuple[float, str] | None:
    """Return the number in `text` and its unit, which is `unit` if the text names none.

    Return None if there is no number, or if its unit is of another kind than `unit`. "∞" and
    "inf" are numbers only if `infinite`.
    """
    plain = _plain(text)
    if number := _NUMBER.match(plain):
        value = float(number[0])
        if math.isinf(value):
            return None
    elif infinite and (number := _INFINITY.match(plain)):
        value = math.inf
    else:
        return None
    named = plain[number.end() :].strip().casefold()
    named = _SPELLINGS.get(named, named) or unit
    for known in units_like(unit):
        if known.casefold() == named.casefold():
            return value, known
    return None


def units_like(unit: str) -> dict[str, float]:
    """Return the units of the same kind as `unit`, with their sizes."""
    return next((kind for kind in _KINDS if unit in kind), {unit: 1.0})


def convert(value: float, unit: str, to: str) -> float:
    """Convert `value` from `unit` to another of its kind, so that 7 cm is exactly 0.07 m."""
    sizes = units_like(unit)
    return value if unit == to else float(f"{value * sizes[unit] / sizes[to]:.15g}")


def suited_unit(value: float, unit: str) -> str:
    """Return the unit in which `value`, given in `unit`, is easiest to read."""
    size = float(f"{abs(value):.3g}")  # 0.09999 m reads 0.1 m, not 10 cm
    if unit not in _SUITED or not 0 < size < math.inf:
        return unit
    return next(suited for start, suited in _SUITED[unit] if size >= start)


def format_rounded(value: float, digits: int = 3, decimals: int = 0) -> str:
    """Round to `digits` significant digits, but keep the whole part and at least `decimals`.

    Trailing zeros are dropped. Only a value below 0.0001 or from 1e15 up has an exponent.
    """
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if not 1e-4 <= abs(value) < 1e15:
        return format_number(value, f".{digits}g")
    decimals = max(decimals, digits - 1 - math.floor(math.log10(abs(value))), 0)
    return format_number(round(value, decimals), ".16g" if abs(value) >= 1e9 else ".15g")


def with_unit(number: str, unit: str) -> str:
    """Join a formatted number and its unit, as in "3 cm" and "90°"."""
    return number + unit if unit in ("", "°") else f"{number} {unit}"


def format_quantity(value: float, unit: str = "", digits: int = 3) -> str:
    """Return `value`, given in `unit`, rounded and in the unit that suits it, as in "3 cm".

    A level in dB has at most one decimal.
    """
    shown = suited_unit(value, unit)
    value = round(value, 1) if unit == "dB" else convert(value, unit, shown)
    return with_unit(format_rounded(value, digits), shown)


def format_band(low: float, high: float) -> str:
    """Return a range of frequencies, rounded, as in "20–480 Hz"."""
    return f"{format_rounded(low)}–{format_rounded(high)} Hz"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 microphone" and "16 microphones"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def joined(names: Iterable[str], joiner: str = "and") -> str:
    """Return words such as "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} {joiner} {last}" if others else last


def _plain(text: str) -> str:
    return text.strip().replace(",", ".").replace("−", "-")
