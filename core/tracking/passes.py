"""The two passes over a recorded take: following the pilots, and refining their delays.

Each reads a few seconds at a time, so a long take needs no more memory for its sound.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..base.arrays import Mask, Real
from ..base.progress import Progress
from ..dsp.stretches import runs
from .follower import HOP, Follower, Sighting
from .refine import STEP, refine, smooth_curve
from .signals import Baseband, Pilot

Reader = Callable[[float, float], Baseband]
"""Returns the recording from one time to another, in seconds."""
_CHUNK, _MARGIN = 12.0, 1.5  # seconds
_UNDECIDED = round(3 / HOP)  # the frames whose route later ones may still change


def follow(
    read: Reader, followers: list[Follower], start: float, stop: float, progress: Progress
) -> list[list[Sighting]]:
    """Return each follower's route from `start` to `stop` seconds."""
    routes: list[list[Sighting]] = [[] for _ in followers]
    for begin in np.arange(start, stop, _CHUNK / 3):
        end = min(begin + _CHUNK / 3, stop)
        signal = read(begin - 0.4, end + 0.4)
        while followers[0].time < end:
            progress((followers[0].time - start) / (stop - start), "Following the pilots")
            for follower in followers:
                follower.step(signal)
        for route, follower in zip(routes, followers, strict=True):
            route += follower.settle(_UNDECIDED if end < stop else 0)
    return routes


def refined(
    read: Reader,
    pilots: list[Pilot],
    times: Real,
    routes: list[tuple[list[Sighting], Mask]],
    progress: Progress,
    width: float = 0.025,
) -> Real:
    """Return the delays (T, S) at `times`, or NaN, from routes and which sightings are trusted."""
    rough = [_resampled(route, trusted, times) for route, trusted in routes]
    delays = np.full((len(times), len(pilots)), np.nan)
    for wide, kept in _chunks(len(times)):
        signal = read(times[wide][0] - STEP, times[wide][-1] + STEP)
        for index, (pilot, (curve, trusted)) in enumerate(zip(pilots, rough, strict=True)):
            progress(wide.start / len(times), "Refining the path")
            fine = refine(signal, pilot, times[wide], curve[wide], trusted[wide], width)
            delays[wide, index][kept] = np.where(fine.heard, fine.delays, np.nan)[kept]
    return delays


def bridged(values: Real, longest: float) -> Real:
    """Return values (T,) with their gaps of up to `longest` seconds filled by a smooth curve."""
    known = ~np.isnan(values)
    if known.all() or known.sum() < 3:
        return values
    steps, none = np.arange(len(values)), np.zeros(len(values) - 1)
    curve = smooth_curve(np.interp(steps, steps[known], values[known]), known * 1.0, none, none, 10)
    filled = values.copy()
    for first, stop in runs(~known):
        if first > 0 and stop < len(values) and (stop - first) * STEP <= longest:
            filled[first:stop] = curve[first:stop]
    return filled


def _chunks(count: int) -> Iterator[tuple[slice, slice]]:
    """Yield overlapping slices of `count` steps, each with the part of it that is to be kept."""
    size, margin = round(_CHUNK / STEP), round(_MARGIN / STEP)
    for first in range(0, count, size):
        before = min(margin, first)
        yield slice(first - before, first + size + margin), slice(before, before + size)


def _resampled(route: list[Sighting], trusted: Mask, times: Real) -> tuple[Real, Mask]:
    """Return a smooth delay at `times` through the trusted sightings, and where it is near one."""
    if not trusted.any():
        return np.zeros(len(times)), np.zeros(len(times), bool)
    seen, delays, slopes = np.array(route)[:, :3].T
    near = np.interp(times, seen, trusted) > 0.5
    values = np.interp(times, seen[trusted], delays[trusted])
    changes = STEP * np.interp(times[1:] - STEP / 2, seen[trusted], slopes[trusted])
    return smooth_curve(values, near * 1.0, changes, 100.0 * near[1:], 30), near
