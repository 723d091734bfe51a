"""The microphone's height, from loudspeakers at different heights or from the ceiling's echo.

The echo comes from the loudspeaker's mirror image. With the ceiling a above the loudspeaker and d
above the microphone, its path e and the direct path r obey e² = r² + 4ad.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Real
from ..base.progress import Progress, portion, portions
from ..dsp.stretches import runs
from .anchor import Anchor
from .follower import Follower, Search
from .geometry import dilution
from .passes import Reader, follow, refined
from .refine import STEP, smooth_curve
from .rest import response
from .screening import SightingFilter
from .signals import Baseband, phasor

_WORST_DILUTION = 6.0
# With the direct sound's movement taken out, the echo moves slowly, so frames can be long.
_ECHO = Search(frame=0.36, fastest=0.6, before=0.3, after=0.3, first=False)
_TOLERANCE = 0.1  # metres by which the echo's path may differ from what the layout says
_DISAGREEMENT = 0.05  # metres between the heights that two echoes give


def loudspeakers_give_height(tied: Anchor) -> bool:
    """Return whether the loudspeakers' own distances fix z well, near the start."""
    return bool(dilution(tied.sources, np.array(tied.layout.start), 3).max() < _WORST_DILUTION)


def echo_heights(
    read: Reader, tied: Anchor, times: Real, delays: Real, distances: Real, progress: Progress
) -> Real:
    """Return z (T,) from the direct sounds' `delays` and `distances` (T, S), or NaN if unknown."""
    indices = range(len(tied.sources))
    heights = np.ma.masked_invalid(
        [
            _height(read, tied, index, times, delays[:, index], distances[:, index], report)
            for index, report in portions(progress, indices)
        ]
    )
    # A wall's echo would give each loudspeaker another height, so two must agree now and then.
    alike = (heights.max(axis=0) - heights.min(axis=0)).filled(np.inf) < _DISAGREEMENT
    agreeing = alike & (heights.count(axis=0) > 1)
    confirmed = np.zeros(heights.shape, bool)
    for own, known in zip(confirmed, ~np.ma.getmaskarray(heights), strict=True):
        for first, stop in runs(known):
            compared = np.sum(heights[:, first:stop].count(axis=0) > 1)
            own[first:stop] = agreeing[first:stop].sum() > 0.7 * compared
    heights[~(confirmed & alike)] = np.ma.masked
    return heights.mean(axis=0).filled(np.nan)


def _height(
    read: Reader,
    tied: Anchor,
    index: int,
    times: Real,
    delays: Real,
    distances: Real,
    progress: Progress,
) -> Real:
    """Return the z (T,) that one loudspeaker's echo gives."""
    rest, layout, pilot = tied.rest, tied.layout, tied.rest.pilots[index]
    assert layout.ceiling is not None
    above, depth = layout.ceiling - tied.sources[index, 2], layout.ceiling - layout.start[2]
    known, unknown = ~np.isnan(delays), np.full(len(times), np.nan)
    if known.sum() < 3:
        return unknown
    none = np.zeros(len(times) - 1)
    delays, distances = (
        smooth_curve(np.interp(times, times[known], one[known]), known * 1.0, none, none, 10)
        for one in (delays, distances)
    )
    level_path = np.sqrt(distances**2 + 4 * above * depth)
    expected = delays + (level_path - distances) / layout.c
    # The recording is bent in time, so that a level microphone's echo would keep one delay.
    base = float(np.interp(rest.time, times, expected))
    bent_times = times - (expected - base)

    def read_bent(start: float, stop: float) -> Baseband:
        rate = pilot.band.rate
        indices = np.arange(int(start * rate), int(stop * rate))
        late = np.interp(indices / rate, bent_times, expected - base)
        signal = read(start + late.min() - STEP, stop + late.max() + STEP)
        samples = signal.at(indices / rate + late) * phasor(pilot.band.carrier * late)
        return replace(signal, samples=samples, first=int(indices[0]))

    power = response(read_bent(*rest.stretch), pilot, rest.stretch)
    reach = int(_TOLERANCE / layout.c * pilot.band.rate) + 1
    cells = round(base * pilot.band.rate) + np.arange(-reach, reach + 1)
    near = power.take(cells, mode="wrap")
    peaks = 1 + np.flatnonzero((near[1:-1] > np.maximum(near[:-2], near[2:])) & (near[1:-1] > 10))
    peaks = peaks[near[peaks] > 0.1 * near.max()]
    if not len(peaks):
        return unknown

    nearest = cells[peaks[np.abs(peaks - reach).argmin()]]
    follower = Follower(pilot, times[0], nearest / pilot.band.rate, _ECHO)
    [route] = follow(read_bent, [follower], times[0], times[-1], portion(progress, 0, 0.7))
    screen = SightingFilter(pilot)
    for sighting in route:
        screen.add(sighting)
    trusted = np.logical_or(screen.trusted, screen.reflected)
    found = refined(read_bent, [pilot], times, [(route, trusted)], portion(progress, 0.7, 1), 0.07)
    longer = layout.c * (np.interp(bent_times, times, found[:, 0]) - base)
    at_rest = longer[(times >= rest.stretch[0]) & (times <= rest.stretch[1]) & ~np.isnan(longer)]
    if not len(at_rest):
        return unknown
    path = level_path + longer - np.median(at_rest)
    heights = np.where(known, layout.ceiling - (path**2 - distances**2) / (4 * above), np.nan)
    return np.where(times < rest.stretch[1], layout.start[2], heights)
