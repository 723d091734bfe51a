"""A furnished living room that turns what is played into what a moving microphone hears, live.

The direct sound and the images up to the second order are point sources, each delayed by its
distance at every sample, so their Doppler shift is exact. All later sound is a few dozen plane
waves, each a fixed filter of what is played:

- In the bass, they are the shoebox's higher images, gathered by the direction from which they reach
  the start. That keeps the room's modes, and below 700 Hz the sum solves the wave equation exactly.
- In the treble, they are decaying noise. There the loudspeakers are directional too, and a body can
  shadow them.

The filters work in blocks, so with a latency under 0.05 s, `play` must run ahead of `record`.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Real
from ..data.geometry import Box
from ..data.measurement import SPEED_OF_SOUND
from .images import CLOSEST, Lattice
from .streams import DelayLines, FilterBank, windowed_sinc

SENSITIVITY = 0.1
"""What the microphone records 1 m in front of a loudspeaker that plays 1, with no room."""
RT60 = 0.35
_CROSSOVER = 1000.0  # hertz
_CROSSOVER_DELAY = 224  # samples
_HOP = 1024
_DECIMATION = 16  # of the bass
_REFLECTION = 0.82  # of each wall in the bass, which gives about RT60
_TREBLE_LOSS = 0.9  # at each wall, beyond the bass's
_LATE = 0.45  # seconds of late sound
_TAIL_WAVES = 12
_SHADOW_GAIN = 0.05
_SHADOW_FADE = 0.05  # seconds


class Shadow(NamedTuple):
    """A body blocks the direct treble of `loudspeaker`, from `start` to `stop` in seconds."""

    loudspeaker: int
    start: float
    stop: float


class ListeningRoom:
    """A room of about 5 × 4 × 2.5 m that is built round the loudspeakers and the start.

    Parameters
    ----------
    loudspeakers : array_like, shape (S, 3)
        In metres, with the floor at z = 0. They face the start.
    start : (x, y, z)
        The listener's place.
    rate : int, optional
        The sample rate in hertz.
    ceiling : float, optional
        The ceiling's z.
    latency, drift_ppm : float, optional
        What is played at time t leaves the loudspeakers at latency + t (1 + drift) in the
        recording's seconds.
    tail_db : float, optional
        The late treble's power, relative to the direct sound's at the start.
    noise_db : float or None, optional
        The power of the microphone's white noise, relative to full scale. None gives no noise.
    low_cut : float, optional
        The corner in hertz of the loudspeakers' causal second-order high-pass.
    shadows : sequence of Shadow, optional
        Their times are the recording's.
    c : float, optional
        The speed of sound in m/s.
    seed : int, optional
        It chooses the walls' places, the tail and the noise.

    Examples
    --------
    >>> room = ListeningRoom([(0, 0, 1)], start=(0, -2, 1))
    >>> room.hear(np.zeros((480, 1)), np.tile(room.start, (480, 1))).shape
    (480,)
    >>> room.true_rirs([room.start], loudspeaker=0, fs=600, length=300).shape
    (1, 300)
    """

    def __init__(
        self,
        loudspeakers: ArrayLike,
        start: ArrayLike,
        rate: int = 48000,
        *,
        ceiling: float = 2.5,
        latency: float = 0.08,
        drift_ppm: float = 0.0,
        tail_db: float = 3.0,
        noise_db: float | None = -80.0,
        low_cut: float = 30.0,
        shadows: Sequence[tuple[int, float, float]] = (),
        c: float = SPEED_OF_SOUND,
        seed: int = 0,
    ) -> None:
        self.loudspeakers = np.array(loudspeakers, float).reshape(-1, 3)
        self.start = np.array(start, float)
        self.rate, self.latency, self.drift_ppm, self.c = rate, latency, drift_ppm, c
        self.shadows = [Shadow(*one) for one in shadows]
        self._noise = 0.0 if noise_db is None else 10 ** (noise_db / 20)
        self._random = np.random.default_rng(seed)
        self.box = self._walls(ceiling)
        self._bass_directions = _lattice_directions()
        self._bass_taps = self._find_images()
        directions = self._random.normal(size=(_TAIL_WAVES, 3))
        self._tail_directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        self._tail_taps = self._tail_filters(tail_db)
        self._bands = _bands(rate, low_cut)
        self.restart()

    def restart(self) -> None:
        """Fall silent, and set both clocks back to 0."""
        count, rate = len(self.loudspeakers), self.rate
        each = self._bands[:, None, None] * np.eye(count)[..., None]
        self._crossover = FilterBank(each.reshape(2 * count, count, -1), _HOP)
        self._bass = FilterBank(self._bass_taps, _HOP // _DECIMATION)
        self._tail = FilterBank(self._tail_taps, _HOP)
        self._early_lines = DelayLines(2 * count, rate)
        self._bass_lines = DelayLines(len(self._bass_taps), rate / _DECIMATION)
        self._tail_lines = DelayLines(_TAIL_WAVES, rate)
        self._waiting = np.zeros((0, count))
        self._recorded = 0

    def hear(self, played: Real, positions: Real) -> Real:
        """Play the next (n, S) samples, and return the n that are heard at `positions` (n, 3)."""
        self.play(played)
        return self.record(positions)

    def play(self, played: Real) -> None:
        """Queue the next (n, S) samples for the loudspeakers."""
        self._waiting = np.vstack([self._waiting, played])

    def record(self, positions: Real) -> Real:
        """Return the next n samples, heard at `positions` (n, 3), which are kept within the walls.

        Raises `ValueError` if they depend on sound that `play` has not been given yet.
        """
        inside = np.clip(positions, self.box.lower, self.box.upper)
        blocks = [self._record(inside[at : at + _HOP]) for at in range(0, len(inside), _HOP)]
        heard = np.concatenate([np.zeros(0), *blocks])
        return heard + self._noise * self._random.normal(size=len(heard))

    def true_rirs(self, points: ArrayLike, loudspeaker: int, fs: float, length: int) -> Real:
        """Return the periodic RIRs at `points` (E, 3), as (E, length) at `fs` hertz.

        They are on the player's clock, with no latency and no shadow, and include the loudspeaker's
        high-pass and `SENSITIVITY`.
        """
        points = np.array(points, float).reshape(-1, 3)
        frequencies = np.fft.rfftfreq(length, 1 / fs)
        turn = -2j * np.pi * frequencies
        low, high = _spectra(self._bands, self.rate, frequencies)
        spectra = np.zeros((len(points), len(frequencies)), complex)
        mine = self._owners == loudspeaker
        for delay, bass, treble in zip(*(part[mine] for part in self._early(points)), strict=True):
            spectra += np.exp(np.outer(delay, turn)) * (
                np.outer(bass, low) + np.outer(treble, high)
            )
        for taps, rate, directions, band in (
            (self._bass_taps, self.rate / _DECIMATION, self._bass_directions, low),
            (self._tail_taps, self.rate, self._tail_directions, high),
        ):
            waves = band * _spectra(taps[:, loudspeaker], rate, frequencies)
            for delay, wave in zip(self._wave_delays(directions, points), waves, strict=True):
                spectra += np.exp(np.outer(delay, turn)) * wave
        return np.fft.irfft(spectra * np.exp(-turn * _CROSSOVER_DELAY / self.rate), length)

    def _record(self, positions: Real) -> Real:
        seconds = (self._recorded + np.arange(len(positions))) / self.rate
        self._recorded += len(positions)
        drift = 1 + 1e-6 * self.drift_ppm
        times = (seconds - self.latency) / drift + _CROSSOVER_DELAY / self.rate
        self._filter_until(
            times[-1] + np.linalg.norm(positions - self.start, axis=1).max() / self.c
        )
        delays, bass, treble = self._early(positions)
        for shadow in self.shadows:
            inside = np.minimum(seconds - shadow.start, shadow.stop - seconds) / _SHADOW_FADE
            treble[self._direct[shadow.loudspeaker]] *= _SHADOW_GAIN ** np.clip(inside + 0.5, 0, 1)
        heard = np.zeros(len(positions))
        for lines, gains in ((self._owners, bass), (self._owners + len(self._direct), treble)):
            heard += np.einsum("pn,pn->n", gains, self._early_lines.read(lines, times, delays))
        for waves, directions in (
            (self._bass_lines, self._bass_directions),
            (self._tail_lines, self._tail_directions),
        ):
            late = self._wave_delays(directions, positions)
            heard += waves.read(np.arange(len(late)), times, late).sum(axis=0)
        oldest = times[0] - 3 * np.linalg.norm(self.box.size) / self.c
        for each in (self._early_lines, self._bass_lines, self._tail_lines):
            each.forget(oldest)
        return heard

    def _filter_until(self, time: float) -> None:
        while self._bass_lines.until < time:  # the bass lags most, since its rate is lowest
            if len(self._waiting) < _HOP:
                raise ValueError("The recording has overtaken what is played. Raise the latency.")
            bands = self._crossover(self._waiting[:_HOP].T)
            self._waiting = self._waiting[_HOP:]
            low, high = np.split(bands, 2)
            self._early_lines.write(bands)
            self._bass_lines.write(self._bass(low[:, ::_DECIMATION]))
            self._tail_lines.write(self._tail(high))

    def _early(self, points: Real) -> tuple[Real, Real, Real]:
        """Return each early image's delay, and its gains in the bass and the treble, as (I, n)."""
        offsets = points.T.astype("f4") - self._images[..., None]
        distances = np.maximum(np.sqrt(np.einsum("ikn,ikn->in", offsets, offsets)), CLOSEST)
        ahead = 0.5 + 0.5 * np.einsum("ik,ikn->in", self._aims, offsets) / distances
        bass = _REFLECTION**self._orders / distances
        return distances / self.c, bass, bass * _TREBLE_LOSS**self._orders * (0.1 + 0.9 * ahead**2)

    def _wave_delays(self, directions: Real, points: Real) -> Real:
        """Return how much later than the start the waves from `directions` reach `points`."""
        return (directions / self.c).astype("f4") @ (self.start - points).T.astype("f4")

    def _walls(self, ceiling: float) -> Box:
        behind, beside = self._random.uniform(0.45, 0.7), self._random.uniform(1.1, 1.5, 3)
        span = Box.around(self.loudspeakers)
        low = np.minimum(np.subtract(span.lower, (beside[0], behind, 0)), self.start - 1)
        high = np.maximum(np.add(span.upper, (beside[1], behind, 0)), self.start + 1)
        floor = min(0.0, span.lower[2] - 0.1, self.start[2] - 0.1)
        back = min(low[1], self.start[1] - beside[2])
        return Box.around(np.array([(low[0], back, floor), (high[0], high[1], ceiling)]))

    def _find_images(self) -> Real:
        """Keep the early images, and return the later ones as filters, (waves, S, taps)."""
        step, reach = self.c * _DECIMATION / self.rate, _LATE * self.c
        taps, waves = int(reach / step) + 2, len(self._bass_directions)
        filters, images, aims, orders = [], [], [], []
        for source in self.loudspeakers:
            every = Lattice.of(self.box, source, _REFLECTION, reach).sources()
            audible = every.gains > 1e-5
            places, gains = every.positions[audible], every.gains[audible]
            cells = np.floor((places - self.box.lower) / self.box.size)
            order = np.abs(cells).sum(axis=1)
            early, aim = order <= 2, self.start - source
            images.append(places[early])
            aims.append((-1) ** cells[early] * aim / max(np.linalg.norm(aim), CLOSEST))
            orders.append(order[early])
            distances = np.linalg.norm(places - self.start, axis=1)
            late = ~early & (distances < reach)
            towards = (places[late] - self.start).astype("f4")
            wave = np.argmax(towards @ self._bass_directions.T.astype("f4"), axis=1)
            slots = wave * taps + np.rint(distances[late] / step).astype(int)
            summed = np.bincount(slots, gains[late] / distances[late], waves * taps)
            filters.append(summed.reshape(waves, taps))
        self._images, self._aims = np.vstack(images).astype("f4"), np.vstack(aims).astype("f4")
        self._orders = np.hstack(orders).astype("f4")[:, None]
        self._owners = np.repeat(np.arange(len(orders)), [len(one) for one in orders])
        self._direct = np.flatnonzero(self._orders == 0)
        return np.stack(filters, axis=1)

    def _tail_filters(self, tail_db: float) -> Real:
        """Return decaying noise that swells after the direct sound, (waves, S, taps)."""
        distances = np.linalg.norm(self.loudspeakers - self.start, axis=1, keepdims=True)
        after = np.arange(round(RT60 * self.rate)) / self.rate - distances / self.c
        envelope = np.clip((after - 0.005) / 0.01, 0, 1) * 10 ** (-3 * after / RT60)
        noise = self._random.normal(size=(_TAIL_WAVES, *envelope.shape)) * envelope
        power = np.sum(noise**2, axis=(0, 2))[:, None]
        return noise * 10 ** (tail_db / 20) / (np.sqrt(power) * np.maximum(distances, CLOSEST))


def _lattice_directions() -> Real:
    """Return the 50 directions of Lebedev's grid. They include the axes, as axial modes need."""
    steps = np.array(list(product((-3, -1, 0, 1, 3), repeat=3)))
    squares = np.sum(steps**2, axis=1)
    kept = np.isin(squares, (1, 2, 3, 11))
    return steps[kept] / np.sqrt(squares[kept, None])


def _bands(rate: int, low_cut: float) -> Real:
    """Return a loudspeaker's filters for the bass and the treble, (2, taps), both delayed."""
    offsets = np.arange(-_CROSSOVER_DELAY, _CROSSOVER_DELAY + 1)
    low = windowed_sinc(offsets, _CROSSOVER / rate, _CROSSOVER_DELAY)
    # A Butterworth high-pass, made causal in discrete time by the bilinear transform.
    taps = 6 * _HOP
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(taps)) * rate / (np.pi * low_cut)
    high_pass = SENSITIVITY * s**2 / (s**2 + np.sqrt(2) * s + 1)
    return np.fft.irfft(np.fft.rfft([low, (offsets == 0) - low], taps) * high_pass)


def _spectra(filters: Real, rate: float, frequencies: Real) -> Real:
    """Return the responses of FIR `filters` (F, taps) at evenly spaced `frequencies` from 0."""
    from scipy.signal import czt

    return czt(filters, len(frequencies), np.exp(-2j * np.pi * frequencies[1] / rate))
