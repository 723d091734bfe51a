"""OptiTrack Motive's CSV export, from format 1.2 on."""

from itertools import pairwise, permutations

import numpy as np

from ...base.errors import InputError
from ..reading import folded
from ..tables.numbers import read_numbers
from ..tables.sheet import Sheet
from ..units import checked_length_unit
from .assembly import Body, assemble, count_warnings, padded, quaternions, stated_number
from .track import TrackFile

_EULER_ORDERS = {"".join(order) for order in permutations("xyz")}


def read(sheet: Sheet) -> TrackFile | None:
    """Read a Motive export, or return None if the sheet is not one."""
    rows = [(index, [folded(cell) for cell in cells]) for index, cells in sheet.head[:30]]
    first = next((n for n, (_, row) in enumerate(rows) if row[0] == "format version"), None)
    if first is None:
        return None
    last = next((n for n, (_, row) in enumerate(rows) if {"frame", "x"} <= set(row)), 0)
    titles = next((row for _, row in rows[first + 1 :] if row[0] == "frame"), None)
    if titles and all(title.startswith("time") for title in filter(None, titles[1:])):
        raise InputError(
            "It is a Motive export with no objects, only frames and times. Export it again with "
            "rigid bodies or markers switched on, and check that the take has any."
        )
    if last - first < 5:
        raise InputError("Its Motive header is incomplete. Export it again with the header.")
    # A take's notes may break the line of settings.
    settings = dict(pair for _, row in rows[first : last - 4] for pair in pairwise(row))
    start, axes = rows[last]
    frame = axes.index("frame")
    clocks = [column for column, title in enumerate(axes) if title.startswith("time")]
    above = [padded(cells, len(axes)) for _, cells in sheet.head[first + 1 : last]]
    # Format 1.21 does not label its rows; later ones add rows, such as Parent.
    labelled = {folded(row[column]): row for row in above for column in clocks}
    types, names = labelled.get("type", above[-4]), labelled.get("name", above[-3])
    identities, quantities = labelled.get("id", above[-2]), above[-1]

    objects: dict[tuple[str, str, str], dict[tuple[str, str], int]] = {}
    for column in range(len(axes)):
        owner = (folded(types[column]), names[column], identities[column])
        objects.setdefault(owner, {})[folded(quantities[column]), axes[column]] = column

    numbers = read_numbers(sheet, start + 1)
    numbers.check_width(len(axes))
    order, bodies, note = settings.get("rotation type", ""), [], None
    for (_, name, _), columns in objects.items():
        position = [columns[key] for axis in "xyz" if (key := ("position", axis)) in columns]
        turn = {axis: columns[key] for axis in "xyzw" if (key := ("rotation", axis)) in columns}
        orientations = None
        if len(turn) == 4:
            orientations = numbers.columns(list(turn.values()))
        elif list(turn) == list("xyz") and order in _EULER_ORDERS:
            angles = np.radians(numbers.columns([turn[axis] for axis in order]))
            orientations = quaternions(order.upper(), angles)
            note = (
                "Motive's Euler angles were taken as turns about the body's own axes. Export "
                "quaternions to leave no doubt."
            )
        if len(position) == 3 and not name:
            raise InputError(
                f"Column {position[0] + 1} has no name in the header. Export it again."
            )
        if len(position) == 3:
            bodies.append(Body(name, numbers.columns(position), orientations))

    warnings = numbers.warnings
    warnings += count_warnings(settings.get("total exported frames"), len(numbers.values))
    if settings.get("coordinate space") == "local":
        warnings.append("It is in local coordinates: a bone's position is relative to its parent.")
    time = next((column for column in clocks if "code" not in axes[column]), None)
    return assemble(
        "Motive CSV",
        bodies,
        times=None if time is None else numbers.column(time),
        frames=numbers.column(frame),
        lines=numbers.lines,
        rate=stated_number("frame rate", settings.get("export frame rate")),
        unit=checked_length_unit(settings.get("length units")),
        up="y",
        warnings=warnings,
        orientation_note=note,
    )
