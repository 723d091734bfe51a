"""Following one pilot's direct sound through delay and speed, frame by frame.

Each frame is correlated with the pilot at many delays and speeds, which gives a surface of power.
Trying the speeds lets a frame be long enough to lift the direct sound above the reverberation, and
keeps a chirp's Doppler shift from reading as distance. The Viterbi algorithm then finds the route
through the surfaces along which the delay changes as the speed says.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Real
from ..base.progress import Progress
from ..dsp.peaks import vertex
from .signals import Baseband, Pilot, Reader, phasor

HOP = 0.03
"""The seconds from one frame of the direct sound to the next."""
_C = 343.0  # m/s. It only sizes the search, so it need not be the room's.
_CLEAR = 14.0  # noise alone reaches this multiple of its mean power in one cell of a million
# A route's costs: of each step in speed, of each metre that its speed does not explain, and the
# most that any one transition costs. A frame in which the sound is clear scores about 6.
_SPEED_COST, _SLIDE_COST, _JUMP_COST = 1.0, 100.0, 35.0
_ENOUGH, _DRAG = 5.0, 3.0  # the score of a clear echo, and what each m/s takes from it
_SEARCH_AFTER = 12  # frames without the pilot, after which all delays are searched
_CHUNK = 4.0  # seconds of the recording that are read at a time
_UNDECIDED = round(3 / HOP)  # the frames whose route later ones may still change


class Sighting(NamedTuple):
    """Where the followed peak is in one frame.

    `delay` is the recording's time less the excitation's, in seconds, and `slope` is its rate of
    change. `snr` is the peak's `power` divided by the surface's noise.
    """

    time: float
    delay: float
    slope: float
    power: float
    snr: float


@dataclass(frozen=True)
class Search:
    """What a follower looks through: metres `before` and `after` the peak, and m/s up to `fastest`.

    `frame` is the frame's length in seconds at 8 kHz, and `hop` the time to the next. If `first`
    is set, the wanted sound is the first to arrive, and is searched for everywhere once it is lost.
    If not, it is the one that moves least, however much louder another one is.
    """

    frame: float = 4 * HOP
    fastest: float = 2.0
    before: float = 1.5
    after: float = 0.8
    first: bool = True
    hop: float = HOP


class _Frame(NamedTuple):
    centre: int
    origin: int  # the delay of the first column, in samples
    power: Real
    noise: float
    total: Real  # the score of the best route to each cell


class Follower:
    """Follows a pilot from `time` on, at which it arrives with `delay`. Both are in seconds."""

    def __init__(self, pilot: Pilot, time: float, delay: float, search: Search) -> None:
        self._pilot, self._search, band = pilot, search, pilot.band
        self._rate, self._hop = band.rate, round(search.hop * band.rate)
        # A hand's acceleration blurs a long frame, the more so the shorter the wavelength is.
        seconds = search.frame * min(np.sqrt(8000 / pilot.centre), 1.2)
        # With fewer than three chirps in a frame, another speed fits as well at another delay.
        seconds = max(seconds, min(3 * pilot.period, search.frame))
        step = 1 / (2 * seconds * pilot.centre)
        most = int(np.ceil(search.fastest / _C / step))
        self._slopes = step * np.arange(-most, most + 1)
        half = int(seconds * band.rate / 2)
        self._offsets = np.arange(-half, half + 1)
        stretch = self._slopes[:, None] * self._offsets
        self._stretched = self._offsets + np.rint(stretch).astype(int)
        turns = (band.carrier * np.rint(stretch) + pilot.centre * (stretch - np.rint(stretch))) / (
            band.rate
        )
        self._weights = phasor(turns) * np.hanning(2 * half + 1).astype(np.float32)

        cells = band.rate / _C
        scale = min(0.8 * pilot.period * _C / (search.before + search.after), 1)
        self._before = int(scale * search.before * cells)
        self._count = self._before + int(scale * search.after * cells)
        self._origin = round(delay * band.rate) - self._before
        self._speed_costs = _SPEED_COST * np.arange(2 * most + 1, dtype=np.float32)[:, None]
        self._slide_costs = (_SLIDE_COST / cells * np.arange(self._count)).astype(np.float32)
        self._total = np.full((len(self._slopes), self._count), -_JUMP_COST, np.float32)
        self._total[most, self._before] = 0
        self._centre, self._unheard = round(time * band.rate), 0
        self._frames: list[_Frame] = []
        self._width = self._own_width()

    @property
    def time(self) -> float:
        """The middle of the next frame, in seconds."""
        return self._centre / self._rate

    @property
    def needs(self) -> int:
        """The index after the last sample that the next frame reads."""
        return self._centre + int(self._stretched.max()) + 1

    def step(self, signal: Baseband) -> Sighting:
        """Take in the next frame, and return the end of the best route so far."""
        if self._search.first and self._unheard and self._unheard % _SEARCH_AFTER == 0:
            self.search(signal)
        power = self._surface(signal, self._centre, self._origin, self._count)
        # A very clean recording has side lobes far above its noise, and they are not sounds.
        noise = max(_mean_noise(power), float(power.max()) / 200, 1e-30)
        total = self._moved() + self._scores(power / np.float32(noise))
        self._total = total - total.max()
        frame = _Frame(self._centre, self._origin, power, noise, self._total)
        self._frames.append(frame)
        row, column = divmod(int(total.argmax()), self._count)
        sighting = self._sighting(frame, row, column)
        self._unheard = 0 if sighting.snr > _CLEAR else self._unheard + 1
        if not self._unheard:
            self._recentre(column - self._before)
        self._centre += self._hop
        return sighting

    def settle(self, keep: int = 0) -> list[Sighting]:
        """Return the best route through all but the last `keep` frames, and forget those."""
        frames, route = self._frames, []
        if len(frames) <= keep:
            return []
        row, column = divmod(int(frames[-1].total.argmax()), self._count)
        for index in range(len(frames) - 1, -1, -1):
            frame = frames[index]
            route.append(self._sighting(frame, row, column))
            if index:
                earlier = frames[index - 1]
                source = column + frame.origin - earlier.origin - self._shifts(frame.centre)[row]
                costs = np.abs(self._speed_costs - self._speed_costs[row])
                costs = costs + self._slide_costs[1] * np.abs(np.arange(self._count) - source)
                best = (earlier.total - np.minimum(costs, _JUMP_COST)).argmax()
                row, column = divmod(int(best), self._count)
        self._frames = frames[len(frames) - keep :]
        return route[keep:][::-1]

    def forget(self) -> None:
        """Drop the frames that `settle` would need."""
        self._frames.clear()

    def search(self, signal: Baseband) -> float | None:
        """Search all delays in the next frame, and move to the first clear peak if there is one.

        Return its delay in seconds, or None.
        """
        count = int(min(self._pilot.period, 2.0) * self._rate)
        origin = self._origin + self._before - count // 2
        power = self._surface(signal, self._centre, origin, count)
        profile = power.max(axis=0)
        clear = max(1.5 * _CLEAR * _mean_noise(power), 0.1 * profile.max())
        if profile.max() <= clear:
            return None
        near = np.arange(-min(int(0.02 * self._rate), count // 3), 1) + int(profile.argmax())
        first = origin + int(near[np.argmax(profile[near] > clear)])
        self._recentre(first - self._origin - self._before)
        return first / self._rate

    def _surface(self, signal: Baseband, centre: int, origin: int, count: int) -> Real:
        """Return a frame's power (speeds, `count`) at the delays from `origin` samples on."""
        from scipy import fft

        frames = signal.take(centre + self._stretched) * self._weights
        length = len(self._offsets) + count - 1
        first = centre + self._offsets[0] - origin - count + 1
        size = fft.next_fast_len(length)
        played = fft.fft(self._pilot.at((first + np.arange(length)) / self._rate), size)
        spectra = fft.fft(frames, size)
        spectra *= played.conj()
        return np.abs(fft.fft(spectra, overwrite_x=True)[:, count - 1 :: -1] / size) ** 2

    def _own_width(self) -> int:
        """Return how many samples before a peak its own flank, or a chirp's ridge, may reach."""
        centres = (np.arange(4) / 4 * self._pilot.period * self._rate).astype(int)
        indices = np.arange(self._stretched.min(), centres[-1] + self._stretched.max() + 1)
        clean = Baseband(self._pilot.at(indices / self._rate), int(indices[0]), self._rate)
        surfaces = [self._surface(clean, n, -self._before, self._before + 1) for n in centres]
        profile = np.max(surfaces, axis=(0, 1))
        return self._before + 2 - int(np.argmax(profile > 0.025 * profile.max()))

    def _scores(self, snr: Real) -> Real:
        """Score each cell. One that comes after a clear peak is a reflection, however strong."""
        scores = 3 * np.log1p(snr / 4)
        if not self._search.first:
            scores = np.minimum(scores, _ENOUGH + 0.1 * (scores - _ENOUGH))
            return scores - (_DRAG * _C * np.abs(self._slopes[:, None])).astype(np.float32)
        earlier = np.maximum.accumulate(snr.max(axis=0))[: -self._width]
        later = scores[:, self._width :]
        later[(earlier > _CLEAR) & (earlier > 0.08 * snr[:, self._width :])] *= 0.3
        return scores

    def _shifts(self, centre: int) -> Real:
        """Return the whole samples by which each speed has moved the delay since the last frame."""
        now, before = np.rint(self._slopes * centre), np.rint(self._slopes * (centre - self._hop))
        return (now - before).astype(int)

    def _moved(self) -> Real:
        """Return the best score with which each cell can be reached from the last frame."""
        total = _spread(_spread(self._total, self._speed_costs).T, self._slide_costs[:, None]).T
        sources = np.arange(self._count) - self._shifts(self._centre)[:, None]
        total = np.take_along_axis(total, sources.clip(0, self._count - 1), axis=1)
        return np.maximum(total, -_JUMP_COST)

    def _recentre(self, shift: int) -> None:
        sources = np.arange(self._count) + shift
        inside = (sources >= 0) & (sources < self._count)
        self._total = np.where(inside, self._total.take(sources, 1, mode="clip"), -_JUMP_COST)
        self._total -= self._total.max()
        self._origin += shift

    def _sighting(self, frame: _Frame, row: int, column: int) -> Sighting:
        # The route is bound to whole cells, so the peak itself may be in a neighbour.
        top, left = max(row - 1, 0), max(column - 1, 0)
        near = frame.power[top : row + 2, left : column + 2]
        down, right = divmod(int(near.argmax()), near.shape[1])
        snr = float(frame.power[row, column] + near.max()) / (2 * frame.noise)
        row, column = top + down, left + right
        delay = (frame.origin + vertex(np.sqrt(frame.power[row]), column)) / self._rate
        place = vertex(np.sqrt(frame.power[:, column]), row)
        slope = self._slopes[0] + place * (self._slopes[1] - self._slopes[0])
        return Sighting(frame.centre / self._rate, delay, float(slope), float(near.max()), snr)


def follow(
    read: Reader, followers: list[Follower], start: float, stop: float, progress: Progress
) -> list[list[Sighting]]:
    """Return each follower's route from `start` to `stop` seconds."""
    routes: list[list[Sighting]] = [[] for _ in followers]
    for begin in np.arange(start, stop, _CHUNK):
        end = min(begin + _CHUNK, stop)
        signal = read(begin - 0.4, end + 0.4)
        while followers[0].time < end:
            progress((followers[0].time - start) / (stop - start), "Following the pilots")
            for follower in followers:
                follower.step(signal)
        for route, follower in zip(routes, followers, strict=True):
            route += follower.settle(_UNDECIDED if end < stop else 0)
    return routes


def _mean_noise(power: Real) -> float:
    """Return the mean power of the noise, from the median, which peaks hardly move."""
    return float(np.median(power[::2, ::2]) / np.log(2))


def _spread(scores: Real, costs: Real) -> Real:
    """Return the highest of scores[j] − |costs[i] − costs[j]| for each row i. `costs` rise."""
    upwards = np.maximum.accumulate(scores + costs) - costs
    downwards = np.maximum.accumulate((scores - costs)[::-1])[::-1] + costs
    return np.maximum(upwards, downwards)
