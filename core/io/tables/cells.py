"""The meaning of one cell."""

import math
import re
import unicodedata
from datetime import UTC, datetime
from typing import NamedTuple

_BLANKS = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none", "nan", "-nan", "-nan(ind)"}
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
    "ms": r"ms|msecs?|millis(econds?)?",
    "us": r"[uμ]s|usecs?|micros(econds?)?",
    "ns": r"ns|nsecs?|nanos(econds?)?",
    "min": r"minutes?",
    "deg": r"°|deg(rees?)?",
    "rad": r"rad(ians?)?",
}
_UNIT = re.compile("|".join(f"(?P<{unit}>{names})" for unit, names in _UNIT_NAMES.items()))
_SIMPLE = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_WITH_UNIT = re.compile(r"(.*\d) ?([a-zμ°]+)")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[ t]\d\d:")
_LONGEST_NUMBER = 80


class Number(NamedTuple):
    """A cell's value, and what its spelling shows about the table's.

    With `doubtful`, as in 1,234, that mark was taken as decimal but may separate thousands.
    """

    value: float
    decimal: str | None = None
    grouping: str | None = None
    doubtful: str | None = None
    unit: str | None = None


def folded(text: str) -> str:
    """Text without differences of case, width or surrounding space."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).strip("\ufeff\u200b")
        text = text.replace("−", "-").replace("–", "-")
    return text.strip().lower()


def unit_named(text: str) -> str | None:
    match = _UNIT.fullmatch(folded(text).strip("()[] "))
    return match.lastgroup if match else None


def read_number(cell: str) -> Number | None:
    """The number in a cell: NaN if it is blank, None if it holds anything else."""
    text = folded(cell).removeprefix("'")
    if text in _BLANKS:
        return Number(math.nan)
    if len(text) > _LONGEST_NUMBER:
        return None
    if number := _digits(text):
        return number
    if (match := _WITH_UNIT.fullmatch(text)) and (unit := unit_named(match[2])):
        number = _digits(match[1])
        return number._replace(unit=unit) if number else None
    return _moment(text)


def _digits(text: str) -> Number | None:
    grouped = _GROUPED.fullmatch(text)
    if simple := _SIMPLE.fullmatch(text):
        value, mark = float(text.replace(",", ".")), simple[1] or simple[2]
        return Number(value, doubtful=mark) if grouped else Number(value, decimal=mark)
    if grouped:
        value = float(text.replace(grouped[1], "").replace(",", "."))
        return Number(value, decimal=grouped[2], grouping=grouped[1])
    return None


def _moment(text: str) -> Number | None:
    """A time of day or an ISO 8601 date and time, in seconds."""
    if clock := _CLOCK.fullmatch(text):
        minutes = 60 * int(clock[1] or 0) + int(clock[2])
        return Number(60 * minutes + float(clock[3].replace(",", ".")), unit="s")
    if not _DATE.match(text):
        return None
    try:
        moment = datetime.fromisoformat(text.upper().replace("/", "-").removesuffix(" UTC"))
    except ValueError:
        return None
    return Number(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), unit="s")
