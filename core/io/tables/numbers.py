"""Reading the rows of a sheet as an array of numbers."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base import limits
from ...base.arrays import Indices, Real
from ...base.errors import InputError
from ..reading import quoted
from .cells import read_number
from .rows import find_rows
from .sheet import Sheet, split

_PYTHON_GROUPING = re.compile(r"(?<![^\s,;|])[-+.\d]+_\d")  # float() would read 1_2 as 12
_MOST_LABELS = 100


@dataclass
class Numbers:
    """The rows of a table as numbers.

    A cell that is not a number raises an error only when its column is asked for, so a table may
    have labels and notes.

    Attributes
    ----------
    values : ndarray, shape (rows, columns)
        The numbers, with NaN for other cells.
    lines, widths : ndarray, shape (rows,)
        Each row's line number from 1, and its number of cells.
    faults : dict of int to str
        The error message for each column that has an unreadable cell.
    units : dict of int to set of str
        The units that follow the numbers in each column.
    warnings : list of str
        What was left out or guessed.
    cut_line : int or None
        The number of the last line, if it was left out because the file ends within it.
    """

    values: Real
    lines: Indices
    widths: Indices
    faults: dict[int, str] = field(default_factory=dict)
    units: dict[int, set[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    cut_line: int | None = None

    def columns(self, indices: Sequence[int]) -> Real:
        """Return these columns as (rows, len(indices)). Columns past the table's edge are NaN."""
        chosen = np.full((len(self.values), len(indices)), np.nan)
        for place, index in enumerate(indices):
            if index in self.faults:
                raise InputError(self.faults[index])
            if index < self.values.shape[1]:
                chosen[:, place] = self.values[:, index]
        wild = np.abs(chosen) > 1e30
        if wild.any():
            line = self.lines[wild.any(axis=1)][0]
            raise InputError(f"Line {line} holds an infinite value. Correct it or leave it blank.")
        return chosen

    def column(self, index: int) -> Real:
        """Return one column, of shape (rows,)."""
        return self.columns([index])[:, 0]

    def counts_rows(self, index: int) -> bool:
        """Return whether a column just numbers the rows, from 0 or from 1."""
        values = self.values[:, index][~np.isnan(self.values[:, index])]
        return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    def check_width(self, titles: int) -> None:
        """Refuse rows with numbers beyond the header's last column: their cells have shifted."""
        beyond = ~np.isnan(self.values[:, titles:]).all(axis=1)
        if beyond.any():
            raise InputError(
                f"Line {self.lines[beyond][0]} has more values than the header has columns "
                f"({titles}). Name every column, and do not use commas both as decimal marks and "
                "between cells."
            )


class _Parser:
    """Collects cells, and what they show about decimal marks and units."""

    def __init__(self) -> None:
        self.flat = array("d")
        self.faults: dict[int, str] = {}
        self.labels: dict[int, set[str]] = {}  # texts that need not be parsed when they recur
        self.units: dict[int, set[str]] = {}
        self.decimals: set[str | None] = set()
        self.groupings: set[str | None] = set()
        self.doubts = {".": array("q"), ",": array("q")}
        self.first_doubts: dict[tuple[str, int], str] = {}

    def add(self, cells: list[str], line: int) -> None:
        """Append one row's cells. `line` is its number, for error messages."""
        for column, cell in enumerate(cells):
            number = read_number(cell)
            if number is None:
                if column not in self.faults:
                    self.faults[column] = (
                        f"{_place(line, column, cell)}, which is not a number. Correct it or "
                        "leave it blank."
                    )
                if len(labels := self.labels.setdefault(column, set())) < _MOST_LABELS:
                    labels.add(cell)
                self.flat.append(math.nan)
                continue
            if number.doubtful:
                self.doubts[number.doubtful].append(len(self.flat))
                if (number.doubtful, column) not in self.first_doubts:
                    self.first_doubts[number.doubtful, column] = _place(line, column, cell)
            if number.unit:
                self.units.setdefault(column, set()).add(number.unit)
            self.decimals.add(number.decimal)
            self.groupings.add(number.grouping)
            self.flat.append(number.value)

    def settled(self, separator: str) -> Real:
        """Return all values, reading cells such as 1,234 as the rest of the table suggests."""
        values = np.frombuffer(self.flat).copy()
        for (mark, column), place in self.first_doubts.items():
            other = "." if mark == "," else ","
            usual = (mark == "." or separator == ";") and other not in self.decimals
            if (mark in self.decimals) == (mark in self.groupings) and not usual:
                self.faults.setdefault(
                    column,
                    f"{place}, where '{mark}' may mark decimals or thousands. Save the table with "
                    "decimal points and no thousands separators.",
                )
        for mark in self.doubts.keys() & (self.groupings - self.decimals):
            grouped = np.asarray(self.doubts[mark])
            values[grouped] = np.round(values[grouped] * 1000)
        return values


def _place(line: int, column: int, cell: str) -> str:
    return f"Line {line}, column {column + 1} holds {quoted(cell)}"


def read_numbers(sheet: Sheet, start: int, stop: int | None = None) -> Numbers:
    """Read the lines from index `start` to `stop`, skipping remarks, headers and a footer."""
    indices, warnings, cut_line = find_rows(sheet, start, stop or len(sheet.lines))
    separator, parser = sheet.separator, _Parser()
    # Most tables have no commas in their cells, so the faster float() is correct.
    special = '"' if separator == "," else ","
    ordinary = not any(
        special in line or ("_" in line and _PYTHON_GROUPING.search(line))
        for line in map(sheet.lines.__getitem__, indices)
    )
    header = {sheet.lines[index] for index, _ in sheet.head if index < start}
    lines, widths, widest = array("q"), array("q"), 0
    for index in indices:
        cells = split(sheet.lines[index], separator)
        for column, labels in parser.labels.items():
            if column < len(cells) and cells[column] in labels:
                cells[column] = ""
        try:
            quick = [float(cell) if cell else math.nan for cell in cells] if ordinary else None
        except ValueError:
            quick = None
        if quick is not None:
            parser.flat.extend(quick)
        elif sheet.lines[index] in header:
            continue
        else:
            parser.add(cells, index + 1)
        lines.append(index + 1)
        widths.append(len(cells))
        if len(cells) > widest and (widest := len(cells)) * len(indices) > limits.MAX_TABLE_VALUES:
            raise InputError(
                f"It is too large: a table may have {limits.MAX_TABLE_VALUES} cells. Export fewer "
                "objects or a shorter stretch."
            )
    values = np.full((len(lines), widest), np.nan)
    values[np.arange(widest) < np.asarray(widths)[:, None]] = parser.settled(separator)
    faults, units = parser.faults, parser.units
    return Numbers(values, np.asarray(lines), np.asarray(widths), faults, units, warnings, cut_line)
