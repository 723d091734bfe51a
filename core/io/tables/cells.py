"""Reading the number in one cell, in any of the usual spellings."""

import math
import re
from datetime import UTC, datetime
from typing import NamedTuple

from ..reading import folded
from ..units import unit_named

_BLANKS = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none", "nan", "-nan", "-nan(ind)"}
_SIMPLE = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_WITH_UNIT = re.compile(r"(.*\d) ?([a-zμ°]+)")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[ t/_-]\d\d:")
_LONGEST_NUMBER = 80


class Number(NamedTuple):
    """A cell's value, and what its spelling shows about how the table writes numbers.

    `decimal` and `grouping` are the marks that the cell clearly uses for decimals and thousands.
    `doubtful` is a mark that could be either, as in 1,234; `value` takes it as the decimal mark.
    `unit` is the symbol of a unit that follows the number.
    """

    value: float
    decimal: str | None = None
    grouping: str | None = None
    doubtful: str | None = None
    unit: str | None = None


def read_number(cell: str) -> Number | None:
    """Return a cell's number, whose value is NaN if the cell is blank, or None for other text."""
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
    """Read a time of day, or an ISO 8601 date and time, as seconds."""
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
