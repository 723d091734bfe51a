"""Guessing the titles that a track's table lacks from the values in its columns."""

import re
from dataclasses import replace

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError
from ..tables.coordinates import NAME_COLUMNS, CoordinateTable
from ..tables.titles import Title
from .poses import Pose, find_matrix, find_quaternion

_NUMBERED_PART = re.compile(r"q(?:uat(?:ernion)?)?[ _.\[]?(\d)]?")
_LEADING = {
    # The columns that may come before the position.
    "time": Title("time"),
    "seconds": Title("time", unit="s"),
    "nanoseconds": Title("time", unit="ns"),
    "frame": Title("frame"),
    "sub-frame": Title(),
    "id": Title("id"),
}


def no_header_warning(meaning: str) -> str:
    """Return the warning that says how the columns of a table without a header were taken."""
    return f"It has no header; its columns were taken as {meaning}."


def with_guessed_titles(table: CoordinateTable) -> CoordinateTable:
    """Fill in what a table's header leaves open. Each guess is added to the table's warnings."""
    if not table.titles:
        return _without_header(_unstacked(table))
    titles, numbers = list(table.titles), table.numbers
    named = table.groups("position", "xy" if table.planar else "xyz")
    if not named and (pose := find_matrix(numbers.values)):
        stop = pose.start + len(pose.titles)
        titles[pose.start : stop] = pose.titles
        numbers.warnings.append(
            f"Its columns {pose.start + 1} to {stop} were taken as {pose.meaning}."
        )
    _name_quaternion(titles, numbers.warnings)
    timed = any(title.role == "time" for title in titles)
    for column, title in enumerate(table.titles[: numbers.values.shape[1]]):
        if not (timed or title.text or titles[column].role):
            values = np.clip(numbers.values[:, column], -1e30, 1e30)
            # Small whole numbers are more likely the rows' numbers, as pandas writes them.
            if _role(values) == "time" and ((values % 1 > 0) | (values > 1e9)).any():
                titles[column], timed = Title("time"), True
                numbers.warnings.append(f"Column {column + 1} has no title; it was taken as time.")
    return replace(table, titles=titles)


def _name_quaternion(titles: list[Title], warnings: list[str]) -> None:
    """Take q0 to q3 as w, x, y, z. Of q1 to q4, either end may be w, so they are only named."""
    parts = (_NUMBERED_PART.fullmatch(title.text.lower()) for title in titles)
    columns = {int(part[1]): column for column, part in enumerate(parts) if part}
    if columns.keys() == {0, 1, 2, 3}:
        for number, axis in enumerate("wxyz"):
            titles[columns[number]] = replace(titles[columns[number]], role="rotation", axis=axis)
        warnings.append("Its columns q0 to q3 were taken as qw, qx, qy, qz. If not, name them so.")
    elif columns.keys() == {1, 2, 3, 4}:
        warnings.append("Its columns q1 to q4 are not used. Name them qx, qy, qz and qw.")


def _unstacked(table: CoordinateTable) -> CoordinateTable:
    """Join the lines of each matrix into one row, if every pose takes three or four lines."""
    numbers = table.numbers
    for height in (4, 3):
        if numbers.values.shape[1] == 4 and len(numbers.values) % height == 0:
            values = numbers.values.reshape(-1, 4 * height)
            if (pose := find_matrix(values)) and len(pose.titles) == 4 * height:
                numbers.columns(range(4))  # refuses text
                joined = replace(numbers, values=values, lines=numbers.lines[::height])
                return replace(table, numbers=joined)
    return table


def _without_header(table: CoordinateTable) -> CoordinateTable:
    numbers = table.numbers
    columns = table.numeric_columns()
    if columns and (columns[-1] - columns[0] + 1 - len(columns)) % 3 == 0:
        span = range(columns[0], columns[-1] + 1)  # include markers that were never seen
        columns = [column for column in span if column in columns or column not in numbers.faults]
    values = numbers.columns(columns)
    values = values[~np.isnan(values).all(axis=1)]
    for pose in filter(None, [find_matrix(values), *find_quaternion(values), _markers(values)]):
        if (roles := _leading_roles(values[:, : pose.start])) is None:
            continue
        guessed = [*(_LEADING[role] for role in roles), *pose.titles]
        numbers.columns(range(columns[pose.start], columns[len(guessed) - 1]))  # refuses text
        spare = len(columns) - len(guessed)
        meaning = [*roles, pose.meaning, *([f"and {spare} that are not used"] if spare else [])]
        numbers.warnings.append(no_header_warning(", ".join(meaning)))
        titles = dict(zip(columns, guessed, strict=False))
        return replace(table, titles=[titles.get(n, Title()) for n in range(columns[-1] + 1)])
    table.check_labels()
    raise InputError(
        f"It has no header, and its {len(columns)} column(s) of numbers do not show which are "
        f"x, y and z. {NAME_COLUMNS}"
    )


def _markers(values: Real) -> Pose | None:
    """Take the last columns as x, y, z of as many markers as fit."""
    count, start = divmod(values.shape[1], 3)
    # A second column of zeros probably holds sub-frames, and must not be taken for x.
    if count > 1 and start == 1 and not values[:, 1].any() and _role(values[:, 0]) == "frame":
        return None
    names = [""] if count == 1 else [f"marker {n + 1}" for n in range(count)]
    titles = [Title("position", name, axis) for name in names for axis in "xyz"]
    meaning = "x, y, z" + (f" of {count} markers" if count > 1 else "")
    return Pose(start, titles, meaning) if count else None


def _leading_roles(values: Real) -> list[str] | None:
    """Return a key of `_LEADING` for each column before the position, or None if one is unclear."""
    roles = [_role(column) for column in values.T]
    if len(roles) > 1 and _is_split_stamp(values[:, 0], values[:, 1]):
        roles[:2] = "seconds", "nanoseconds"
    if "" in roles or len(set(roles)) < len(roles) or roles == ["id"]:
        return None
    return None if "sub-frame" in roles and roles != ["frame", "sub-frame"] else roles


def _is_split_stamp(seconds: Real, nanoseconds: Real) -> bool:
    """Return whether two columns are a stamp as ROS 2 prints it."""
    whole = not (seconds % 1 > 0).any() and not (nanoseconds % 1 > 0).any()
    in_range = 1e6 < np.fmax.reduce(nanoseconds) < 1e9
    repeats = 2 * (np.diff(seconds) == 0).sum() >= len(seconds) - 1
    return whole and in_range and repeats and _role(seconds + nanoseconds / 1e9) == "time"


def _role(values: Real) -> str:
    """Guess what a column before the position holds. The result is empty if nothing fits."""
    values = values[~np.isnan(values)]
    if not values.any():
        return "sub-frame"
    steps, whole = np.diff(values), not (values % 1).any()
    steps = steps[steps != 0]  # rows may be repeated, or be those of several objects
    if len(steps) and np.mean(steps > 0) >= 0.9:
        return "frame" if whole and np.median(steps) == 1 else "time"
    return "id" if whole and 1 < len(np.unique(values)) <= len(values) / 4 else ""
