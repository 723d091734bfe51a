"""Telling a table's rows from the text around them, so that no row is lost without a word."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...base.errors import InputError
from ..reading import folded
from .cells import read_number
from .sheet import Sheet, tally

_SUMMARIES = {"total", "totals", "sum", "mean", "average"}
_NUMBER_LIKE = re.compile(r"[-+−(]?(\d|\w?[.,]\d|\d?[.,]\w$)")
_BRACKETED = re.compile(r"[(\[] *[-+]?\d[\d.e+-]{0,30}[,; ] *[-+]?\d")
_WORD = re.compile(r"[^\W\d_]{2}")


class Rows(NamedTuple):
    """The indices of the lines that are rows. The other fields are those of `Numbers`."""

    indices: list[int]
    warnings: list[str]
    cut_line: int | None


def find_rows(sheet: Sheet, start: int, stop: int) -> Rows:
    """Find the rows among the lines from `start` to `stop`, without remarks and a footer."""
    indices: list[int] = []
    remarks: list[int] = []
    for index in range(start, stop):
        (remarks if sheet.is_remark(index) else indices).append(index)
    footer: list[int] = []
    warnings, cut_line = [], None
    while indices:
        last = indices[-1]
        cells = sheet.cells(last)
        numbers, others = tally(cells)
        unfinished = last == len(sheet.lines) - 1 and len(indices) > 1
        if others and folded(next(filter(None, cells))).rstrip(":") in _SUMMARIES:
            warnings.append(f"Line {last + 1} is a summary, and was left out.")
        elif numbers and unfinished and len(cells) < len(sheet.cells(indices[-2])):
            cut_line = last + 1
            warnings.append(f"The file ends in the middle of line {last + 1}, which was left out.")
        elif numbers or (any(cells) and not others) or resembles_row(cells):
            hidden = [i for i in remarks if resembles_row(sheet.cells(i), len(cells))]
            lost = [i for i in reversed(footer) if not _is_prose(sheet, sheet.cells(i), cells)]
            warnings += left_out(hidden, "marked as a comment")
            warnings += left_out(lost, "without numbers")
            return Rows(indices, warnings, cut_line)
        elif others:
            footer.append(last)
        indices.pop()
    if any(map(_BRACKETED.search, sheet.lines[:20])):
        raise InputError(
            "Its cells hold several numbers each, in brackets. Give x, y and z a column each."
        )
    raise InputError("It holds no rows of numbers. Check that the export is complete.")


def resembles_number(cell: str) -> bool:
    """Return whether a cell is a number or a mistyped one, such as "O.7"."""
    return bool(_NUMBER_LIKE.match(cell))


def resembles_row(cells: list[str], width: int | None = None) -> bool:
    """Return whether cells are mostly numbers, even mistyped ones, and `width` in number."""
    if width not in (None, len(cells)):
        return False
    filled = [cell for cell in cells[:40] if cell]
    return sum(map(resembles_number, filled)) > max(len(filled) / 2, 1)


def left_out(indices: Iterable[int], reason: str) -> list[str]:
    """Return a warning in a list if there are any lines, such as rows "without numbers"."""
    lines = [str(index + 1) for index in indices]
    if len(lines) < 2:
        return [f"The row {reason} in line {line} was left out." for line in lines]
    shown = ", ".join(lines[:5]) + (f" and {len(lines) - 5} more" if len(lines) > 5 else "")
    return [f"The rows {reason} in lines {shown} were left out."]


def _is_prose(sheet: Sheet, cells: list[str], row: list[str]) -> bool:
    """Return whether a line below the last `row` is a note, and cannot be meant as a row."""
    if not _WORD.search(" ".join(cells)):
        return False
    if sheet.separator == " ":
        return len(cells) != len(row)
    may_be_label = len(cells) > 1 and read_number(row[0]) is None
    return sum(map(bool, cells)) == 1 and not may_be_label
