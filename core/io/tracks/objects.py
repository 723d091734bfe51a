"""Telling apart the rows of several objects in a table that has a column of their names."""

import numpy as np

from ...base.arrays import Indices, Real
from ...base.errors import InputError
from ..reading import folded
from ..tables.coordinates import CoordinateTable

_MOST_OBJECTS = 2000
_LEAP = 3  # times an object's own step


def rows_by_object(table: CoordinateTable, positions: Real) -> dict[str, Indices]:
    """Return each object's rows by its name, or all rows under an empty name if there is one."""
    titled = [column for column in table.with_role("id") if _may_repeat(table, column)]
    columns = sorted({*titled, *filter(table.is_label, table.numbers.faults)})
    best = {"": np.arange(len(positions))}
    for column, names in zip(columns, table.texts(columns), strict=True):
        first: dict[str, str] = {}  # "Mic" is the same object as "mic"
        spelt = {name: first.setdefault(folded(name), name) for name in dict.fromkeys(names)}
        codes = {name: code for code, name in enumerate(first.values())}
        if not len(best) < len(codes) <= len(names) / 2 or 2 * names.count("") > len(names):
            continue
        coded = np.array([codes[spelt[name]] for name in names])
        order = np.argsort(coded, kind="stable")
        # Notes and states repeat too, but neither take turns nor move the position.
        signs = np.count_nonzero(np.diff(coded)) >= 2 * len(codes), _leaps(positions, coded, order)
        if all(signs) or (table.timed and column in titled and any(signs)):
            rows = np.split(order, np.flatnonzero(np.diff(coded[order])) + 1)
            best = {name or "unnamed": own for name, own in zip(codes, rows, strict=True)}
    if len(best) > _MOST_OBJECTS:
        raise InputError(f"It names {len(best)} objects. Export at most {_MOST_OBJECTS}.")
    return best


def _may_repeat(table: CoordinateTable, column: int) -> bool:
    """Return whether a column holds text, or a few numbers that recur. This spares reading it."""
    numbers = table.numbers
    if column in numbers.faults:
        return True
    values = numbers.values[:, column : column + 1]
    return 1 < len(np.unique(values)) <= len(values) / 2


def _leaps(positions: Real, coded: Indices, order: Indices) -> bool:
    """Return whether the position leaps where the name changes. `order` sorts the rows by name."""
    across = np.linalg.norm(np.diff(positions, axis=0), axis=1)[np.diff(coded) != 0]
    within = np.linalg.norm(np.diff(positions[order], axis=0), axis=1)[np.diff(coded[order]) == 0]
    across, within = across[~np.isnan(across)], within[~np.isnan(within)]
    if not len(across) or not len(within):
        return False
    return bool(np.median(across) > _LEAP * np.percentile(within, 90))
