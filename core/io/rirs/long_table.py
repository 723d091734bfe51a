"""RIRs as a long table, in which each row holds one sample: its time, x, y, z and pressure.

The columns are told apart by their values. The time takes evenly spaced values, and every position
has a sample at each of them. The rows may come in any order.
"""

from dataclasses import dataclass

import numpy as np

from ...base import limits
from ...base.arrays import Indices, Real
from ...base.errors import InputError
from .questions import LOWEST_RATE, SHORTEST_RIR, Survey, time_zero_warnings

# The columns of time, x and pressure. Those of y and z follow that of x.
_LAYOUTS = ((0, 1, 4), (3, 0, 4), (0, 2, 1), (4, 0, 3), (1, 2, 0), (4, 1, 0))


@dataclass(frozen=True, eq=False)
class _Clock:
    """An evenly spaced column: each row's sample number, the first time, and samples per unit."""

    samples: Indices
    start: float
    rate: float

    @property
    def length(self) -> int:
        return int(self.samples.max()) + 1


def may_be_one(shape: tuple[int, ...]) -> bool:
    """Return whether an array is worth reading to find out. Only five columns can be used."""
    if len(shape) != 2 or not 4 <= min(shape) <= 8:
        return False
    return max(shape) <= (limits.MAX_SAMPLES if min(shape) == 5 else limits.MAX_RIR_LENGTH)


def survey(
    rows: Real, stated_rate: float | None, metres_per_unit: float, titled: bool = False
) -> Survey | None:
    """Describe the RIRs in a matrix (rows, columns), or return None if it is no long table.

    With `titled`, the columns are known to be time, x, y, z and pressure, in that order.
    """
    columns = rows.T[:1] if titled else rows.T
    clocks = {index: clock for index, column in enumerate(columns) if (clock := _clock(column))}
    layouts = _LAYOUTS[: 1 if titled else None] if rows.shape[1] == 5 else ()
    layouts = tuple(layout for layout in layouts if layout[0] in clocks)
    # A coordinate of a regular grid is evenly spaced too, but has fewer values than the time.
    for time, x, pressure in sorted(layouts, key=lambda layout: -clocks[layout[0]].length):
        clock, points = clocks[time], rows[:, x : x + 3]
        if not np.isfinite(points).all():
            continue
        microphones, firsts = _microphones(points, clock.samples)
        if len(firsts) * clock.length > 2 * len(rows):
            continue
        rirs = np.zeros((len(firsts), clock.length))
        rirs[microphones, clock.samples] = rows[:, pressure]
        fs = _sample_rate(clock.rate, stated_rate)
        guess = (
            f"It is read as a long table, with the time in column {time + 1}, x, y and z in "
            f"columns {x + 1} to {x + 3}, and the pressure in column {pressure + 1}."
        )
        warnings = [] if titled else [guess]
        if lacking := rirs.size - len(rows):
            warnings.append(f"It has no row for {lacking} of {rirs.size} samples, which are zero.")
        if fs and clock.rate >= LOWEST_RATE:
            warnings += time_zero_warnings(-clock.start, fs)
        return Survey(
            "long table",
            *rirs.shape,
            fs,
            points[firsts] * metres_per_unit,
            warnings=tuple(warnings),
            blocks=lambda: iter([rirs]),  # noqa: B023 (the loop ends here)
        )
    if clocks:
        raise InputError(
            f"Its column {min(clocks) + 1} holds evenly spaced values, like the times of a long "
            "table, but its rows do not form RIRs at fixed positions. Save the RIRs alone, or as "
            "five columns: time from each RIR's start, x, y, z and pressure."
        )
    return None


def _clock(column: Real) -> _Clock | None:
    """Return a column as a clock, if it takes evenly spaced values about equally often."""
    values = np.unique(column).astype(float)
    if len(values) < SHORTEST_RIR or not np.abs(values).max() < 1e30:
        return None
    span, gaps = values[-1] - values[0], np.diff(values)
    gaps = gaps[gaps > 1e-9 * span]  # smaller ones are rounding errors
    steps = np.round(gaps / np.median(gaps)).sum()
    if not SHORTEST_RIR <= steps + 1 <= 2 * len(values):
        return None
    exact = (column - values[0]) / span * steps
    samples = np.round(exact).astype(int)
    jitter = np.abs(exact - samples).max()
    if jitter > 0.25 or np.bincount(samples).max() * (steps + 1) > 2 * len(column):
        return None
    rate = float(steps / span)
    # Times that were rounded for saving still mean a whole number of hertz.
    whole = rate >= 1 and abs(round(rate) - rate) * span <= 2 * jitter + 1e-9 * steps
    return _Clock(samples, float(values[0]), float(round(rate)) if whole else rate)


def _microphones(points: Real, samples: Indices) -> tuple[Indices, Indices]:
    """Return each row's RIR and each RIR's first row, with the RIRs in the table's order.

    A position that was measured twice gives two RIRs.
    """
    order = np.lexsort((samples, *points.T))
    moved = np.r_[True, np.diff(points[order], axis=0).any(axis=1)]
    fresh = moved | np.r_[True, np.diff(samples[order]) != 0]
    repeat = np.arange(len(order)) - np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
    keys = np.empty(len(order), int)
    keys[order] = np.cumsum(moved) * len(order) + repeat
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[groups], np.sort(firsts)


def _sample_rate(per_unit: float, stated: float | None) -> float | None:
    """Return the rate in hertz, or None if the times and the stated rate leave it in doubt."""
    if stated is None:
        return per_unit if per_unit >= LOWEST_RATE else None
    in_samples_s_ms_or_us = (1, stated, stated / 1e3, stated / 1e6)
    return stated if np.isclose(per_unit, in_samples_s_ms_or_us, 1e-3, 0).any() else None
