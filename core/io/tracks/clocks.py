"""Choosing among a table's columns of times, and finding their unit."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Indices, Real
from ...base.errors import FieldName, InputError, Message
from ..reading import quoted
from ..tables.coordinates import CoordinateTable
from ..units import PER_SECOND
from .assembly import typical_step

Clock = tuple[int, ...]
"""One column of times, or the two of a stamp that is split into seconds and their fraction."""

_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_RATES = (0.5, 2000)  # the frame rates of trackers, in hertz
_UNIX_TIMES = (1e9, 4e9)  # the years 2001 to 2096
_FASTEST = 10  # metres per second
_LONGEST_STEP = 60  # seconds
_DAY = 86400
_EARLIEST_DATE = 36526  # the year 2000, in a spreadsheet's days


class Timing(NamedTuple):
    """Each row's time in seconds and the file's unit, or else its frame number, or neither."""

    times: Real | None = None
    unit: str | None = None
    frames: Real | None = None


def find_clocks(table: CoordinateTable) -> list[Clock]:
    """Return a table's clocks. A column without any number counts only if there is no other."""
    values, titles = table.numbers.values, table.titles
    columns = table.with_role("time")
    filled = [c for c in columns if c < values.shape[1] and not np.isnan(values[:, c]).all()]
    clocks: list[Clock] = [(column,) for column in filled or columns[:1]]
    for whole in (column for column in filled if titles[column].unit == "s"):
        for part in (whole + 1, whole - 1):
            if (part,) not in clocks or titles[part].unit not in ("ms", "us", "ns"):
                continue
            wraps = not (values[:, part] >= PER_SECOND[str(titles[part].unit)]).any()
            alike = titles[part].owner == titles[whole].owner
            if alike and wraps and not (table.numbers.column(whole) % 1 > 0).any():
                clocks[clocks.index((whole,))] = (whole, part)
                clocks.remove((part,))
                break
    return clocks


def choose_clock(table: CoordinateTable, clocks: list[Clock], owner: str, x: Real) -> Clock:
    """Return the clock for the object `owner`, whose coordinate `x` is NaN where it is absent.

    The time at which a position was measured is preferred to the time at which it arrived.
    """
    if len(clocks) < 2:
        return clocks[0] if clocks else ()

    def demerits(clock: Clock) -> tuple[bool, bool, int, bool]:
        title = table.titles[clock[0]]
        known = table.numbers.values[~np.isnan(x), clock[-1]]
        # A sender may leave its stamp at 0, and another topic's stamp is blank in these rows.
        runs = 2 * np.isnan(known).sum() < len(known) and np.nanmax(known) > np.nanmin(known)
        own = bool(owner) and title.owner == owner
        return not runs, not own, 0 if len(clock) == 2 else title.lateness, bool(title.owner)

    clock = min(clocks, key=demerits)
    used = " with ".join(quoted(table.titles[column].text, 80) for column in clock)
    table.numbers.warnings.append(f"It has several times; {used} was used.")
    return clock


def read_timing(table: CoordinateTable, clock: Clock, rows: Indices, metres: Real) -> Timing:
    """Read a clock. A unit that is not stated is judged by one object's `rows` and positions."""
    numbers = table.numbers
    if not clock:
        frames = [column for column in table.with_role("frame") if not table.is_label(column)]
        return Timing(frames=numbers.column(frames[0]) if frames else None)
    times, unit = numbers.column(clock[0]), table.unit([clock[0]])
    if len(clock) == 2:
        small = str(table.titles[clock[1]].unit)
        return Timing(times + numbers.column(clock[1]) / PER_SECOND[small], f"s + {small}")
    if unit is not None:
        if unit not in PER_SECOND:
            raise InputError(f"Its times are in {quoted(unit)}. Give them in s or ms.")
        return Timing(_unwrapped(times / PER_SECOND[unit], numbers.warnings), unit)
    known = np.unique(times[rows][~np.isnan(times[rows])])
    step = typical_step(known)
    if step and _are_days(step, known[0]):
        numbers.warnings.append(
            "Its times were taken as days, which is how spreadsheets and MATLAB count dates."
        )
        return Timing((times - np.floor(known[0])) * _DAY, "days")
    # Unix time in milliseconds is far larger than any time in seconds.
    if step is None or (step < 0.9 and known[0] < 1e11):
        return Timing(times, "s")
    cause = f"Its times state no unit, and are {step:.6g} apart"
    if (unit := _likely_unit(step, abs(float(np.median(known))), metres)) is None:
        remedy = Message(
            "State it in a title such as 'time (ms)', or give ", FieldName("track_rate")
        )
        numbers.warnings.append(Message(f"{cause}, which does not settle it. ", remedy, "."))
        return Timing(frames=times / step)
    numbers.warnings.append(
        f"{cause}; they were taken as {_NAMES[unit]}, which gives {PER_SECOND[unit] / step:.4g} "
        "frames a second. Otherwise state it in a title, such as 'time (ms)' for milliseconds."
    )
    return Timing(times / PER_SECOND[unit], unit)


def _unwrapped(seconds: Real, warnings: list[str]) -> Real:
    """Let a clock run on where it starts again from 0, at a full minute, hour or day."""
    known = ~np.isnan(seconds)
    steps = np.diff(seconds[known])
    for name, cycle in (("minute", 60), ("hour", 3600), ("day", _DAY)):
        seams = steps[steps < -cycle / 2] + cycle
        # Two takes in one file would not follow each other so closely.
        close = len(seams) and np.abs(seams).max() <= 5 * np.percentile(np.abs(steps), 90)
        if close and seconds[known].min() >= 0 and seconds[known].max() < cycle:
            warnings.append(f"Its times start again from 0 with a new {name}, and were continued.")
            seconds = seconds.copy()
            seconds[known] = np.unwrap(seconds[known], period=cycle)
            break
    return seconds


def _are_days(step: float, first: float) -> bool:
    """Return whether times are dates or fractions of a day. As seconds they would be too close."""
    closest = 1 / (_RATES[0] * _DAY) if first > _EARLIEST_DATE else 1e-6
    return 1 / (_RATES[1] * _DAY) < step < closest and first < 1e6


def _likely_unit(step: float, size: float, metres: Real) -> str | None:
    """Return the one unit in which times of this step and size suit a tracker, if there is one.

    The step counts before the size, since nanoseconds since start-up can look like a Unix time.
    """
    possible = [unit for unit in _NAMES if size / PER_SECOND[unit] < _UNIX_TIMES[1]]
    fitting = [unit for unit in possible if _RATES[0] <= PER_SECOND[unit] / step <= _RATES[1]]
    for unit in fitting or possible:
        if size / PER_SECOND[unit] > _UNIX_TIMES[0]:
            return unit
    strides = np.linalg.norm(np.diff(metres[~np.isnan(metres).any(axis=1)], axis=0), axis=1)
    too_fast = len(strides) > 0 and np.median(strides) * PER_SECOND["ms"] / step > _FASTEST
    if too_fast and step <= _LONGEST_STEP and "s" in possible:
        return "s"  # such as waypoints
    return fitting[0] if len(fitting) == 1 else None
