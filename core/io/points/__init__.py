"""Reading lists of points from text tables, XML and files of arrays.

`rirs.load_points` builds on this module, and also accepts SOFA and audio files.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base import limits
from ...base.arrays import Indices, Real
from ...base.errors import InputError, naming_file
from ...base.validation import checked_points
from ..containers import list_variables
from ..reading import FilePath, first_bytes, listed, printable
from ..signatures import signature
from ..tables.coordinates import NO_Z, CoordinateTable, read_coordinates
from ..tables.numbers import Numbers
from ..tables.sheet import Sheet, is_xml, read_sheet
from ..units import METRES_PER_UNIT
from .channel_order import channel_order
from .xml_points import read_xml_points

_POSITION_KEYS = ("reference_positions", "rir_positions", "positions", "points")
_FEW_ROWS = 4


class PointList(NamedTuple):
    """The points that a file holds.

    Parameters
    ----------
    points : ndarray, shape (E, 3)
        The points in metres.
    warnings : tuple of str, optional
        What was assumed or left out to read them. The caller must show these to the user.

    Examples
    --------
    >>> points, warnings = PointList(np.eye(3))
    >>> len(points), warnings
    (3, ())
    """

    points: Real
    warnings: tuple[str, ...] = ()


def is_table(path: FilePath) -> bool:
    """Return whether a file is one for `read_point_table`."""
    return signature(first_bytes(path)) == "text" and not is_xml(path)


def read_points(path: FilePath, unit: str = "m", by_channel: bool = False) -> PointList:
    """Return the points that a table, XML or a file of arrays holds.

    Parameters
    ----------
    path : str or path
        The file.
    unit : {"m", "cm", "mm"}, optional
        It applies if the file states none.
    by_channel : bool, optional
        Whether to put the points in the order of their channels, if the file gives any.

    Examples
    --------
    >>> np.savetxt("points.csv", [[100, 200, 50]], delimiter=",")
    >>> read_points("points.csv", "cm").points
    array([[1. , 2. , 0.5]])
    """
    with naming_file(path):
        if is_xml(path):
            points, stated, warnings = read_xml_points(path, by_channel)
            return _in_metres(path, points, stated or unit, warnings)
        if signature(first_bytes(path)) in ("text", "unknown"):
            return read_point_table(path, unit, by_channel)[0]
        return PointList(_from_arrays(path, unit))


def read_point_table(
    path: FilePath, unit: str, by_channel: bool
) -> tuple[PointList, Sheet, Indices]:
    """Return a table's points, its sheet, and each point's line number from 1."""
    with naming_file(path):
        table = read_coordinates(read_sheet(path))
        columns = _columns(table)
        points, lines = _complete_rows(table, columns)
        if len(points) > limits.MAX_POINTS:
            raise InputError(f"It holds {len(points)} points. Give at most {limits.MAX_POINTS}.")
        if by_channel:
            cells = table.numbers.values[np.isin(table.numbers.lines, lines)]
            titled = {t.text: column for t, column in zip(table.titles, cells.T, strict=False)}
            order = channel_order(titled, len(points), table.numbers.warnings)
            points, lines = points[order], lines[order]
        found = _in_metres(path, points, table.length_unit(columns) or unit, table.numbers.warnings)
        return found, table.sheet, lines


def _in_metres(path: FilePath, points: Real, unit: str, warnings: list[str]) -> PointList:
    # The warnings name the file, since it is seldom the only one that is read.
    named = tuple(f"{printable(Path(path).name)}: {warning}" for warning in warnings)
    return PointList(checked_points("points", points * METRES_PER_UNIT[unit]), named)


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
        groups = table.position_columns()
        if len(groups) != 1:
            raise InputError("It has several columns for x, y or z. Keep one of each.")
        return next(iter(groups.values()))
    columns = table.numeric_columns()
    if columns:  # labels come before or after the numbers, so text between them is refused
        table.numbers.columns(range(columns[0], columns[-1]))
    if len(columns) == 4 and table.numbers.counts_rows(columns[0]):
        return columns[1:]
    if len(columns) == 3:
        _check_first_column(table.numbers, columns)
        return columns
    table.check_labels()
    if len(columns) != 2 or _is_curve(table.numbers.columns(columns)):
        raise InputError(
            f"It has {len(columns)} column(s) of numbers and no header. Give three, or name the "
            "coordinates x, y and z in a header."
        )
    table.numbers.warnings.append(NO_Z)
    return columns


def _is_curve(values: Real) -> bool:
    """Return whether two columns may be a function of time or frequency, and not x and y."""
    return len(values) > 2 and bool((np.diff(values[:, 0]) > 0).all() and np.ptp(values[:, 1]))


def _check_first_column(numbers: Numbers, columns: list[int]) -> None:
    """Doubt three columns that may as well be a number, x and y. A few rows are only warned of."""
    others = numbers.columns(columns[1:])
    if numbers.counts_rows(columns[0]) and (np.fmax.reduce(others) > np.fmin.reduce(others)).any():
        doubt = "It has no header, and its first column may be x or the number of the row."
        if len(others) > _FEW_ROWS:
            raise InputError(f"{doubt} Name the columns x,y,z or number,x,y.")
        numbers.warnings.append(f"{doubt} It was taken as x.")


def _complete_rows(table: CoordinateTable, columns: list[int]) -> tuple[Real, Indices]:
    numbers = table.numbers
    points = table.points(columns)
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
