"""The CSV export of Vicon Tracker and Nexus.

It consists of sections. Each starts with its name, its frame rate, and three header rows that give
the objects, the columns' titles and their units.
"""

from itertools import takewhile

import numpy as np

from ...base.errors import InputError
from ..reading import folded
from ..tables.numbers import read_numbers
from ..tables.sheet import Sheet, tally
from ..units import checked_length_unit, unit_named
from .assembly import Body, assemble, merged, padded, quaternions, stated_number
from .track import TrackFile

_WITH_POSITIONS = ("objects", "segments", "trajectories")
_SECTIONS = (*_WITH_POSITIONS, "devices", "joints", "model outputs", "events")
_HELICAL = (
    "Vicon's RX, RY and RZ were taken as a helical vector, its default. Export quaternions to "
    "leave no doubt."
)


def read(sheet: Sheet) -> TrackFile | None:
    """Read the sections of a Vicon export that hold positions, or return None if it is not one."""
    if not any("sub frame" in map(folded, cells[:3]) for _, cells in sheet.head):
        return None
    sections = [
        (index, name)
        for index, line in enumerate(sheet.lines)
        if (name := folded(line[:40]).strip('",;|\t ')) in _SECTIONS
    ]
    if not sections:
        return None
    stops = [index for index, _ in sections[1:]] + [len(sheet.lines)]
    files = [
        _section(sheet, start + 1, stop)
        for (start, name), stop in zip(sections, stops, strict=True)
        if name in _WITH_POSITIONS
    ]
    if not files:
        raise InputError("It holds no positions. Export objects, segments or trajectories.")
    if len({(file.rate, file.unit) for file in files}) > 1:
        raise InputError("Its sections differ in rate or unit. Export one of them.")
    return merged(files)


def _section(sheet: Sheet, start: int, stop: int) -> TrackFile:
    rows = [i for i in range(start, min(start + 20, stop)) if not sheet.is_remark(i)]
    rows = [index for index in rows if any(sheet.cells(index))]
    head = list(takewhile(lambda cells: tally(cells)[0] < 2, map(sheet.cells, rows)))
    place = next((n for n, cells in enumerate(head) if folded(cells[0]) == "frame"), 0)
    if place < 2:
        raise InputError(f"The Vicon header at line {start} is incomplete. Export it again.")
    titles = [folded(cell) for cell in head[place]]
    names = padded(next((cells for cells in head[1:place] if not cells[0]), []), len(titles))
    below = list(takewhile(lambda cells: tally(cells)[0] == 0, head[place + 1 :]))
    units = padded(below[-1] if below else [], len(titles))
    numbers = read_numbers(sheet, rows[place + len(below)] + 1, stop)
    numbers.check_width(len(titles))

    firsts = [column for column in range(2, len(titles)) if names[column]]
    bodies, length_units, note = [], set(), None
    for first, end in zip(firsts, [*firsts[1:], len(titles)], strict=False):
        own = {titles[column]: column for column in reversed(range(first, end))}
        position, turn = (
            [own[prefix + axis] for axis in "xyzw" if prefix + axis in own]
            for prefix in ("t" if "tx" in own else "", "r")
        )
        if len(position) != 3:
            continue
        orientations = None
        if len(turn) == 4:
            orientations = numbers.columns(turn)
        elif len(turn) == 3 and (angle := unit_named(units[turn[0]])) in ("rad", "deg"):
            radians = numbers.columns(turn) * (1 if angle == "rad" else np.pi / 180)
            orientations, note = quaternions("vector", radians), _HELICAL
        length_units |= {checked_length_unit(units[column]) for column in position}
        bodies.append(Body(names[first], numbers.columns(position), orientations))
    if len(length_units) > 1:
        raise InputError("Its positions mix units. Export them all in one.")
    return assemble(
        "Vicon CSV",
        bodies,
        frames=numbers.column(0),
        lines=numbers.lines,
        rate=stated_number("frame rate", head[0][0]),
        unit=next(iter(length_units), None),
        up="z",
        warnings=numbers.warnings,
        orientation_note=note,
    )
