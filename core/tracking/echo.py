"""The microphone's height, from the ceiling's echo.

The echo comes from the loudspeaker's mirror image. With the ceiling a above the loudspeaker and d
above the microphone, its path e and the direct path r obey e² = r² + 4ad. The floor's echo obeys
the same law, and moves the other way. Once the two have met, nothing says which is which.
A wall that is parallel to the loudspeakers gives all of them the same false height, but one that
follows the microphone's distance from that wall.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from ..base.arrays import Mask, Real
from ..base.progress import Progress, portion, portions
from ..dsp.stretches import runs
from .follower import Follower, Search, follow
from .positions import locate
from .refine import STEP, refined, smoothed
from .responses import response
from .rest import Anchor
from .screening import screened
from .signals import Baseband, Pilot, Reader, phasor

# With the direct sound's movement taken out, the echo moves slowly, so frames can be long.
_ECHO = Search(frame=0.36, fastest=0.6, before=0.3, after=0.3, first=False, hop=0.09)
_TOLERANCE = 0.15  # metres by which the echo's path may differ from what the layout says
_DISAGREEMENT = 0.05  # metres between the heights that two echoes give
_UNRESOLVED = 0.04  # metres of height within which the floor's echo blends with the ceiling's
_FLOOR_HEARD = 5.0  # a multiple of the noise's power
_FLOOR_FRAMES = 40
_WALL_FRAMES, _WALL_HEARD = 12, 6.0
_ASKEW = 0.05  # metres by which a wall that is not quite parallel may move its echo
_CROSSING = 0.7  # seconds that a follower may take to go over to another echo


def echo_heights(
    read: Reader, tied: Anchor, times: Real, delays: Real, distances: Real, progress: Progress
) -> Real:
    """Return z (T,) from the direct sounds' `delays` and `distances` (T, S), or NaN if unknown."""
    if np.sum(~np.isnan(delays), axis=0).min() < 3 or not tied.rest.still:
        return np.full(len(times), np.nan)
    echoes = [
        _Echo(read, tied, index, times, delays[:, index], distances[:, index])
        for index in range(len(tied.sources))
    ]
    heights = _agreed([echo.heights(report) for echo, report in portions(progress, echoes)])
    heights[_from_a_wall(tied, echoes, distances, heights)] = np.nan
    if np.sum(~np.isnan(heights)) >= 3:
        curve = smoothed(heights)
        heights[min(echo.meets_floor(curve) for echo in echoes) :] = np.nan
    return heights


def _agreed(each: list[Real]) -> Real:
    """Return the mean of the heights that the loudspeakers' echoes give, where they are confirmed.

    A side wall's echo gives each loudspeaker another height. So a stretch of one echo counts only
    if it mostly agrees with another one, where both are heard.
    """
    heights = np.ma.masked_invalid(each)
    alike = (heights.max(axis=0) - heights.min(axis=0)).filled(np.inf) < _DISAGREEMENT
    compared = heights.count(axis=0) > 1
    confirmed = np.zeros(heights.shape, bool)
    for own, known in zip(confirmed, ~np.ma.getmaskarray(heights), strict=True):
        for first, stop in runs(known):
            part = slice(first, stop)
            own[part] = np.sum(alike[part] & compared[part]) > 0.7 * compared[part].sum()
    heights[~(confirmed & alike)] = np.ma.masked
    return heights.mean(axis=0).filled(np.nan)


def _from_a_wall(tied: Anchor, echoes: list["_Echo"], distances: Real, heights: Real) -> Mask:
    """Return which `heights` (T,) are better explained by a wall parallel to the loudspeakers.

    Each echo also says where such a wall would stand. It is one if that place stays the same while
    the microphone moves towards it or away. A hand may mimic that by chance, so the wall is also
    listened for where its echo would be apart from the one that was followed.
    """
    assert tied.layout.ceiling is not None
    sources, start = tied.sources, tied.layout.start
    offsets = locate(sources, distances, np.tile(start, (len(heights), 1)), 2) - sources[0]
    normal = np.cross(sources[1] - sources[0], (0, 0, 1))
    away = np.abs(offsets @ normal) / (np.linalg.norm(normal) + 1e-9)
    products = np.abs(
        (tied.layout.ceiling - sources[:, 2].mean()) * (tied.layout.ceiling - heights)
    )
    known, wall = ~np.isnan(away + products), np.zeros(len(heights), bool)

    @cache
    def is_absent(centimetres: int) -> bool:
        own = 0.01 * centimetres * (0.01 * centimetres - smoothed(away))
        return all(echo.is_absent(own, products) for echo in echoes)

    # The wall behind the loudspeakers mimics a gentler slope, which a hand may keep to for longer.
    for side, seconds in ((1, 1.2), (-1, 3.0)):
        places = away / 2 + side * np.sqrt(away**2 / 4 + products)
        for first in range(0, len(heights), 10):
            steps = first + np.flatnonzero(known[first : first + round(seconds / STEP)])
            if len(steps) * STEP < 0.7 * seconds or np.ptp(away[steps]) < 0.1:
                continue
            level = away[steps] / 2 + side * np.sqrt(away[steps] ** 2 / 4 + products[steps].mean())
            place = np.median(places[steps])
            if np.std(places[steps]) < 0.12 * np.std(level) and not is_absent(round(100 * place)):
                # The same echo was followed for as long as it gave this place.
                other = np.flatnonzero(np.abs(places - place) > 0.04)
                begin = other[other < first].max(initial=0)
                wall[begin : other[other > steps[-1]].min(initial=len(wall))] = True
    count = 2 * round(_CROSSING / STEP) + 1
    return np.convolve(wall, np.ones(count))[count // 2 :][: len(wall)] > 0


class _Echo:
    """The echoes of the loudspeaker `index`, whose direct sound has `delays` and `distances`."""

    def __init__(
        self, read: Reader, tied: Anchor, index: int, times: Real, delays: Real, distances: Real
    ) -> None:
        assert tied.layout.ceiling is not None
        self._read, self._rest, self._times, self._c = read, tied.rest, times, tied.layout.c
        self._pilot, self._source = tied.rest.pilots[index], tied.sources[index, 2]
        self._ceiling, self._start = tied.layout.ceiling, tied.layout.start[2]
        self._heard = ~np.isnan(delays)
        self._delays, self._distances = smoothed(delays), smoothed(distances)

    def heights(self, progress: Progress) -> Real:
        """Return the z (T,) that the ceiling's echo gives, or NaN."""
        times, rest, pilot = self._times, self._rest, self._pilot
        # The recording is bent in time, so that a level microphone's echo would keep one delay.
        expected = self._delay(self._ceiling, self._start)
        base = float(np.interp(rest.time, times, expected))
        read = _bent(self._read, pilot, times, expected - base)
        first = self._nearest_peak(response(read(*rest.stretch), pilot, rest.stretch), base)
        if first is None:
            return np.full(len(times), np.nan)

        follower = Follower(pilot, times[0], first, _ECHO)
        [route] = follow(read, [follower], times[0], times[-1], portion(progress, 0, 0.7))
        screen = screened(pilot, route)
        routes = [(route, np.logical_or(screen.trusted, screen.reflected))]
        found = refined(read, [pilot], times, routes, portion(progress, 0.7, 1), 0.07)[:, 0]
        found = np.interp(times - (expected - base), times, found)
        at_rest = found[(times >= rest.stretch[0]) & (times <= rest.stretch[1]) & ~np.isnan(found)]
        if not len(at_rest):
            return np.full(len(times), np.nan)

        path = self._distances + self._c * (expected - self._delays + found - np.median(at_rest))
        depths = (path**2 - self._distances**2) / (4 * (self._ceiling - self._source))
        heights = np.where(self._heard, self._ceiling - depths, np.nan)
        return np.where(times < rest.stretch[1], self._start, heights)

    def meets_floor(self, heights: Real) -> int:
        """Return the first step at which a floor's echo meets the ceiling's, or else their number.

        The floor's z is not known, and a carpet may mute it. So each floor whose echo would meet
        the ceiling's at one of the `heights` is listened for, along the path.
        """
        times, source, pilot = self._times, self._source, self._pilot
        meetings = np.arange(heights.min() - _UNRESOLVED, heights.max() + _UNRESOLVED, 0.005)
        product = (self._ceiling - source) * np.maximum(self._ceiling - meetings, 0)
        floors = (source + meetings) / 2 - np.sqrt((source - meetings) ** 2 / 4 + product)
        ceilings = self._delay(self._ceiling, heights)
        mirrored = 2 * self._delay(self._ceiling, self._start) - ceilings
        read = _bent(self._read, pilot, times, mirrored - mirrored[0])

        steps = np.flatnonzero(times > self._rest.stretch[1])[::30]
        powers = []
        for step in steps[:: len(steps) // _FLOOR_FRAMES + 1]:
            late = mirrored[step] - mirrored[0]
            stretch = times[step] - late - 0.15, times[step] - late + 0.15
            delays = self._delay(floors, heights[step], step)
            cells = np.rint((delays - late) * pilot.band.rate).astype(int)
            power = response(read(*stretch), pilot, stretch).take(cells, mode="wrap")
            apart = self._c * np.abs(delays - ceilings[step]) > 2 * _UNRESOLVED
            powers.append(np.where(apart, power, np.nan))
        heard = np.sum(np.greater(powers, _FLOOR_HEARD), axis=0)
        real = meetings[heard >= np.maximum(0.5 * np.sum(~np.isnan(powers), axis=0), 2)]
        if not len(real):
            return len(times)
        near = np.abs(heights[:, None] - real).min(axis=1) < _UNRESOLVED
        return int(np.argmax(near)) if near.any() else len(times)

    def is_absent(self, products: Real, followed: Real) -> bool:
        """Return whether a plane's echo is seldom heard where it is apart from the `followed` one.

        Both are given as products (T,) of the loudspeaker's and the microphone's distance from it.
        """
        delays, rate = self._delay_of(products), self._pilot.band.rate
        apart = np.flatnonzero(self._c * np.abs(delays - self._delay_of(followed)) > 3 * _ASKEW)
        steps = apart[15:-15:30]
        if len(steps) < _WALL_FRAMES / 2:
            return False
        read = _bent(self._read, self._pilot, self._times, delays - delays[0])
        reach = round(_ASKEW / self._c * rate)
        cells, heard = round(delays[0] * rate) + np.arange(-reach, reach + 1), []
        for step in steps[:: len(steps) // _WALL_FRAMES + 1]:
            time = self._times[step] - delays[step] + delays[0]
            stretch = time - 0.15, time + 0.15
            power = response(read(*stretch), self._pilot, stretch).take(cells, mode="wrap")
            heard.append(power.max() > _WALL_HEARD)
        return bool(np.mean(heard) < 0.3)

    def _delay(self, plane: Real | float, z: Real | float, at: int | slice = slice(None)) -> Real:
        """Return the delay of the echo from a level `plane`, for a microphone at the height `z`."""
        return self._delay_of((plane - self._source) * (plane - z), at)

    def _delay_of(self, product: Real | float, at: int | slice = slice(None)) -> Real:
        direct = self._distances[at]
        return self._delays[at] + (np.sqrt(direct**2 + 4 * np.abs(product)) - direct) / self._c

    def _nearest_peak(self, power: Real, delay: float) -> float | None:
        """Return the delay of the clear peak that is nearest to `delay`, if one is near enough."""
        rate = self._pilot.band.rate
        reach = int(_TOLERANCE / self._c * rate) + 1
        cells = round(delay * rate) + np.arange(-reach, reach + 1)
        near = power.take(cells, mode="wrap")
        clear = max(10, 0.1 * near.max())
        peaks = 1 + np.flatnonzero(near[1:-1] > np.maximum(near[:-2], near[2:]).clip(clear))
        return cells[peaks[np.abs(peaks - reach).argmin()]] / rate if len(peaks) else None


def _bent(read: Reader, pilot: Pilot, times: Real, changes: Real) -> Reader:
    """Return a reader of the recording with a delay's `changes` at `times` taken out."""
    rate, bent_times = pilot.band.rate, times - changes

    def read_bent(start: float, stop: float) -> Baseband:
        indices = np.arange(int(start * rate), int(stop * rate))
        late = np.interp(indices / rate, bent_times, changes)
        signal = read(start + late.min() - STEP, stop + late.max() + STEP)
        samples = signal.at(indices / rate + late) * phasor(pilot.band.carrier * late)
        return replace(signal, samples=samples, first=int(indices[0]))

    return read_bent
