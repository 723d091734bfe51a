"""Reading lists of points from text tables and files of arrays.

`rirs.load_points` builds on this module, and also accepts SOFA and audio files.
"""

from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Indices, Real
from ..base.errors import InputError, naming_file
from ..base.validation import checked_points
from .containers import list_variables
from .reading import FilePath, first_bytes, listed
from .signatures import signature
from .tables.coordinates import CoordinateTable, read_coordinates
from .tables.sheet import Sheet, read_sheet
from .units import METRES_PER_UNIT

_POSITION_KEYS = ("reference_positions", "rir_positions", "positions", "points")


class PointList(NamedTuple):
    """Points (E, 3) in metres, and warnings about what was assumed or left out to read them."""

    points: Real
    warnings: tuple[str, ...] = ()


def is_table(path: FilePath) -> bool:
    """Return whether a file is one for `read_point_table`."""
    return signature(first_bytes(path)) == "text"


def read_points(path: FilePath, unit: str = "m") -> PointList:
    """Return the points that a table or a file of arrays holds.

    `unit` applies if the file states none.
    """
    with naming_file(path):
        if signature(first_bytes(path)) in ("text", "unknown"):
            return read_point_table(path, unit)[0]
        return PointList(_from_arrays(path, unit))


def read_point_table(path: FilePath, unit: str) -> tuple[PointList, Sheet, Indices]:
    """Return a table's points, its sheet, and each point's line number from 1."""
    with naming_file(path):
        table = read_coordinates(read_sheet(path))
        columns = _columns(table)
        points, lines = _complete_rows(table, columns)
        if len(points) > limits.MAX_POINTS:
            raise InputError(f"It holds {len(points)} points. Give at most {limits.MAX_POINTS}.")
        scale = METRES_PER_UNIT[table.length_unit(columns) or unit]
        return PointList(checked_points("points", points * scale)), table.sheet, lines


def point_rows(name: str, values: Real) -> Real:
    """Return checked points (E, 3), transposing (3, E) if needed. Errors call the array `name`."""
    as_columns = values.ndim == 2 and values.shape[0] == 3 != values.shape[1]
    return checked_points(name, values.T if as_columns else values)


def _from_arrays(path: FilePath, unit: str) -> Real:
    variables = list_variables(path)
    usable = {name: item for name, item in variables.items() if item.size and not item.problem}
    names = [name for key in _POSITION_KEYS for name in usable if name.split(".")[-1] == key][:1]
    names = names or [name for name, item in usable.items() if 3 in item.shape]
    if len(variables) == 1:
        names = list(variables)
    if len(names) != 1:
        raise InputError(
            f"It has no single list of points, but {listed(list(variables)) or 'no arrays'}. Save "
            "rows of x, y, z as 'points'."
        )
    values = variables[names[0]].read(3 * limits.MAX_POINTS)
    points = point_rows(names[0], values.reshape(-1, 3) if values.shape[2:] == (3,) else values)
    in_metres = "fs" in variables and names[0] in _POSITION_KEYS  # a measurement file's unit
    return points if in_metres else points * METRES_PER_UNIT[unit]


def _columns(table: CoordinateTable) -> list[int]:
    if table.titles:
        groups = table.groups("position", "xyz")
        if len(groups) != 1:
            raise InputError("It has several columns for x, y or z. Keep one of each.")
        return next(iter(groups.values()))
    columns = table.numeric_columns()
    if len(columns) == 4 and _counts_rows(table.numbers.column(columns[0])):
        return columns[1:]
    if len(columns) != 3:
        raise InputError(
            f"It has {len(columns)} column(s) of numbers and no header. Give three, or name them "
            "x, y and z."
        )
    return columns


def _counts_rows(values: Real) -> bool:
    """Return whether a column just numbers the rows, from 0 or from 1."""
    values = values[~np.isnan(values)]
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _complete_rows(table: CoordinateTable, columns: list[int]) -> tuple[Real, Indices]:
    numbers = table.numbers
    points = numbers.columns(columns)
    blank = np.isnan(np.fmax.reduce(numbers.values, axis=1))
    for row in np.flatnonzero(blank):
        blank[row] = not any(table.sheet.cells(numbers.lines[row] - 1))
    lacking = np.isnan(points).any(axis=1) & ~blank
    if lacking.any():
        raise InputError(
            f"Line {numbers.lines[lacking][0]} lacks x, y or z. Complete it or remove it."
        )
    if numbers.cut_line:
        raise InputError(f"Line {numbers.cut_line} is incomplete. Complete it or remove it.")
    return points[~blank], numbers.lines[~blank]
