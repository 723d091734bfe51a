"""What all track readers share: ordering frames, finding dropouts, rotations and header values."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...base.arrays import Indices, Mask, Real
from ...base.errors import InputError
from ..reading import quoted
from ..tables.cells import read_number
from .track import Track, TrackFile

_JITTER_STEPS = 5
"""Rows that are out of order by no more than this many frames are sorted."""


@dataclass(frozen=True)
class Body:
    """One object's positions (rows, 3) and quaternions (rows, 4), in the file's order of rows."""

    name: str
    positions: Real
    orientations: Real | None = None


def assemble(
    format_name: str,
    bodies: Sequence[Body],
    *,
    times: Real | None = None,
    frames: Real | None = None,
    lines: Indices | None = None,
    rate: float | None = None,
    unit: str | None = None,
    up: str | None = None,
    warnings: Iterable[str] = (),
    orientation_note: str | None = None,
) -> TrackFile:
    """Build a `TrackFile` from a reader's columns: sort the rows, and mark dropouts as NaN.

    `times` in seconds, `frames` and the line numbers `lines` have one value for each row. If there
    are no `times` but `rate` is known, times count from 0 at the first frame. The other arguments
    are the fields of `TrackFile`.
    """
    if not bodies:
        raise InputError("It holds no positions. Export positions, not rotations alone.")
    notes = list(warnings)
    if rate is not None and not 1e-3 <= rate <= 1e6:
        raise InputError(f"Its frame rate is {rate:g} Hz. Correct the header.")
    rows = np.arange(len(bodies[0].positions))
    clock = frames if times is None else times
    if clock is not None:
        seen = np.any([~np.isnan(body.positions).all(axis=1) for body in bodies], axis=0)
        rows = _ordered_rows(clock, seen, rows + 1 if lines is None else lines, notes)
        clock = clock[rows]
    frames = clock if times is None else None
    time_unit = "s" if times is not None else "frames" if rate is not None else None
    if times is not None:
        times = times[rows]
        rate = rate or typical_rate(times)
    elif rate is not None:
        times = (rows if frames is None else frames - frames[0]) / rate
    tracks = [
        _track(name, body, rows, times, frames)
        for name, body in zip(_unique([body.name for body in bodies]), bodies, strict=True)
    ]
    if all(track.missing.all() for track in tracks):
        raise InputError("No object was tracked in any frame. Check the take and export it again.")
    tracks.sort(key=lambda track: track.orientations is None)
    return TrackFile(
        tuple(tracks), rate, unit, up, tuple(notes), format_name, orientation_note, time_unit
    )


def merged(files: Sequence[TrackFile]) -> TrackFile:
    """Join the parts of one file, whose objects have their own rows. They may differ in rate."""
    tracks = [track for file in files for track in file.tracks]
    return replace(
        files[0],
        tracks=tuple(sorted(tracks, key=lambda track: track.orientations is None)),
        rate=files[0].rate if len({file.rate for file in files}) == 1 else None,
        warnings=tuple(warning for file in files for warning in file.warnings),
    )


def _ordered_rows(clock: Real, seen: Mask, lines: Indices, notes: list[str]) -> Indices:
    """Return the rows in order of time, without repeats. Each repair is added to `notes`."""
    untimed = np.isnan(clock)
    if untimed.all():
        raise InputError("Its column of times or frames is empty. Fill it or remove it.")
    if (lost := untimed & seen).any():
        notes.append(
            f"{lost.sum()} row(s) without a time were left out, from line {lines[lost][0]}."
        )
    rows = np.flatnonzero(~untimed)
    if len(rows) < 2:
        return rows
    if (np.diff(clock[rows]) <= 0).all():
        rows = rows[::-1]
    steps = np.diff(clock[rows])
    if (back := steps < -_JITTER_STEPS * np.median(np.abs(steps))).any():
        raise InputError(
            f"Time runs backwards at line {lines[rows[1:][back][0]]}. Keep one take in the file, "
            "with its rows in order."
        )
    if (steps < 0).any():
        notes.append(
            f"Rows were out of order from line {lines[rows[1:][steps < 0][0]]}, and were sorted."
        )
    _, firsts = np.unique(clock[rows], return_index=True)
    if len(firsts) <= 0.6 * len(rows):
        raise InputError(
            "Many rows share their time. Give one row a frame, with columns for each object, and "
            "times with enough decimals."
        )
    if repeats := len(rows) - len(firsts):
        notes.append(f"{repeats} row(s) repeat an earlier time, and were left out.")
    return rows[firsts]


def typical_step(times: Real) -> float | None:
    """Return the mean step of rising times, ignoring gaps, or None if there is only one time.

    The median step would be off by the rounding of the times in the file.
    """
    steps = np.diff(times)
    return float(steps[steps <= 1.6 * np.median(steps)].mean()) if len(steps) else None


def typical_rate(times: Real) -> float | None:
    """Return the frame rate of rising times in seconds, ignoring gaps.

    Parameters
    ----------
    times : ndarray, shape (T,)
        The frames' times. One alone has no rate, and gives None.

    Examples
    --------
    >>> typical_rate(np.array([0, 0.02, 0.04, 1, 1.02]))
    50.0
    """
    step = typical_step(times)
    return float(f"{1 / step:.6g}") if step and step > 1e-9 else None


def _unique(names: list[str]) -> list[str]:
    counts: Counter[str] = Counter()
    unique = []
    for name in names:
        counts[name] += 1
        unique.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return unique


def _track(name: str, body: Body, rows: Indices, times: Real | None, frames: Real | None) -> Track:
    positions = np.array(body.positions[rows], float)
    positions[~np.isfinite(positions).all(axis=1)] = np.nan
    positions[_zero_dropouts(positions)] = np.nan
    orientations = None
    if body.orientations is not None:
        orientations = body.orientations[rows]
        lengths = np.linalg.norm(orientations, axis=1)
        usable = (np.abs(lengths - 1) < 0.1) & ~np.isnan(positions[:, 0])
        orientations = orientations / np.where(usable, lengths, np.nan)[:, None]
        if not usable.any():
            orientations = None
    return Track(name, times, positions, orientations, frames)


def _zero_dropouts(positions: Real) -> Mask:
    """Mark the rows of 0, 0, 0 as dropouts, unless the path really leads through the origin."""
    zero = (positions == 0).all(axis=1)
    seen = np.flatnonzero(~zero & ~np.isnan(positions[:, 0]))
    if not zero.any() or len(seen) < 2:
        return zero
    distances = np.linalg.norm(positions[seen], axis=1)
    steps = np.linalg.norm(np.diff(positions[seen], axis=0), axis=1) / np.diff(seen)
    # The origin is on the path if it is within three steps of the positions before and after.
    # This covers a start from rest too, where the second step is three times the first.
    reach = 3 * np.maximum(np.append(steps, steps[-1]), np.insert(steps, 0, steps[0]))
    near = distances <= reach
    after = np.searchsorted(seen, np.flatnonzero(zero))
    zero[zero] = ~(near[np.maximum(after - 1, 0)] & near[np.minimum(after, len(seen) - 1)])
    return zero


def quaternions(kind: str, values: Real) -> Real:
    """Convert rotations to quaternions (T, 4) as x, y, z, w, with NaN where one is missing.

    `kind` says what `values` holds: "matrix" for matrices (T, 3, 3), "vector" for rotation vectors
    (T, 3) in radians, or an order of axes as in scipy, such as "XYZ", for Euler angles (T, 3) in
    radians and in that order.
    """
    from scipy.spatial.transform import Rotation

    usable = np.isfinite(values.reshape(len(values), -1).sum(axis=1))
    if kind == "matrix":
        usable[usable] = np.abs(np.linalg.det(values[usable]) - 1) < 0.1
    result = np.full((len(values), 4), np.nan)
    if usable.any():
        converters = {"matrix": Rotation.from_matrix, "vector": Rotation.from_rotvec}
        convert = converters.get(kind, partial(Rotation.from_euler, kind))
        result[usable] = convert(values[usable]).as_quat()
    return result


def stated_number(name: str, cell: str | None) -> float | None:
    """Return the number in a header's cell, or None if it is blank. Errors call it `name`."""
    number = read_number(cell or "")
    if number is None:
        raise InputError(f"Its {name} is {quoted(cell or '')}, which is not a number. Correct it.")
    return None if math.isnan(number.value) else number.value


def count_warnings(stated: str | None, rows: int) -> list[str]:
    """Return a warning in a list if the header states more frames than the file has `rows`."""
    number = read_number(stated or "")
    if number is None or number.doubtful or not number.value > rows:
        return []
    return [f"The header promises {number.value:.0f} frames, but the file holds {rows}."]


def padded(cells: list[str], width: int) -> list[str]:
    """Return a row of cells, extended with empty ones to at least `width`."""
    return cells + [""] * (width - len(cells))
