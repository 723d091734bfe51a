"""Any table of positions, with or without a header, times, frame numbers, rotations and names."""

from dataclasses import replace

from ...base.arrays import Indices, Real
from ...base.errors import InputError
from ..reading import quoted
from ..tables.coordinates import CoordinateTable, read_coordinates
from ..tables.sheet import Sheet
from ..units import METRES_PER_UNIT
from .assembly import Body, assemble, merged, quaternions
from .clocks import Clock, Timing, choose_clock, find_clocks, read_timing
from .guessing import with_guessed_titles
from .objects import rows_by_object
from .placing import unit_by_size
from .track import TrackFile

_UNNAMED = "track"


def read(sheet: Sheet) -> TrackFile:
    """Read a table as tracks, finding its columns by their titles or else by their values."""
    table = with_guessed_titles(read_coordinates(sheet))
    positions, warnings = table.position_columns(), table.numbers.warnings
    if not positions:
        raise InputError(
            "Its columns x, y and z repeat or do not belong together. Name them by object, such "
            "as mic_x, mic_y, mic_z."
        )
    unit = table.length_unit([column for own in positions.values() for column in own])
    turns, clocks = _orientations(table, list(positions)), find_clocks(table)
    bodies = [Body(owner, table.points(own), turns.get(owner)) for owner, own in positions.items()]
    by_clock: dict[Clock, list[Body]] = {}
    for body in bodies:
        clock = choose_clock(table, clocks, body.name, body.positions[:, 0])
        by_clock.setdefault(clock, []).append(body)
    objects = rows_by_object(table, bodies[0].positions)
    longest = max(objects.values(), key=len)

    files, refusals = [], []
    for clock, timed in by_clock.items():
        path = timed[0].positions[longest]
        metres = path * METRES_PER_UNIT[unit or unit_by_size(path)]
        timing = read_timing(table, clock, longest, metres)
        for name, rows in objects.items():
            own = [_selected(body, rows, name, alone=len(bodies) == 1) for body in timed]
            try:
                files.append(_assembled(own, timing, rows, table.numbers.lines))
            except InputError as refusal:  # one object must not keep the others from being read
                refusals.append(refusal)
                warnings.append(f"{quoted(own[0].name)} was left out. {refusal.message}")
    if not files:
        raise refusals[0]
    file = merged(files)
    return replace(file, unit=unit, warnings=tuple(dict.fromkeys([*warnings, *file.warnings])))


def _orientations(table: CoordinateTable, owners: list[str]) -> dict[str, Real]:
    """Return the quaternions (rows, 4) of those objects that have any."""
    groups = table.groups("rotation", "xyzw")
    matrix = sorted(table.with_role("matrix"), key=lambda column: table.titles[column].axis)
    if len(owners) == 1 and not groups and len(matrix) == 9:
        return {owners[0]: quaternions("matrix", table.numbers.columns(matrix).reshape(-1, 3, 3))}
    found = {}
    for name, columns in groups.items():
        # A position may name one frame more than its rotation does: p_RS_R_x goes with q_RS_x.
        longer = [owner for owner in owners if owner.startswith(f"{name} ") and owner not in groups]
        fitting = [name] if name in owners else longer
        if len(owners) == len(groups) == 1:
            fitting = owners
        if len(fitting) == 1:
            found[fitting[0]] = table.numbers.columns(columns)
    return found


def _selected(body: Body, rows: Indices, name: str, alone: bool) -> Body:
    """Return the `rows` of a body that belong to the object `name`."""
    name = name if name and alone else f"{name} {body.name}".strip() or _UNNAMED
    if len(rows) == len(body.positions):
        return replace(body, name=name)
    turns = body.orientations
    return Body(name, body.positions[rows], None if turns is None else turns[rows])


def _assembled(bodies: list[Body], timing: Timing, rows: Indices, lines: Indices) -> TrackFile:
    times, frames = (None if v is None else v[rows] for v in (timing.times, timing.frames))
    file = assemble("table", bodies, times=times, frames=frames, lines=lines[rows])
    return replace(file, time_unit=timing.unit)
