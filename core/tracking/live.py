"""Tracking by sound while the take is being recorded."""

import numpy as np

from ..base.arrays import Real
from . import faults
from .excitation import pilots_of
from .faults import TrackingFault
from .follower import HOP, Follower
from .layout import Layout, check_count
from .positions import give_height, locate
from .rest import LISTEN, REST, Anchor, anchor, find_onset, is_sounding, measure_rest
from .screening import SightingFilter, find_slip
from .signals import Baseband

_COASTING = 0.15  # seconds for which a distance is carried on at its last speed
_LONGEST_SILENCE = 4.0  # seconds without any pilot before that is a fault
_KEPT = REST + 1.5  # seconds of the recording


class LiveTracker:
    """Follows a microphone to about a centimetre, from a recording that arrives in blocks.

    It does not use the ceiling's echo. Call all of its methods from one thread, or under one lock.

    Parameters
    ----------
    pilots : ndarray, shape (frames, S)
        One cycle of each loudspeaker's pilot. A subwoofer's is silent.
    rate : float
        The sample rate of the pilots and of the recording, in hertz.
    layout : Layout
        The places of the loudspeakers and of the start.

    Attributes
    ----------
    anchored : bool
        Whether the rest is over, so that the microphone may move.
    latency : float
        The recording's time in seconds at which the pilots' first sample was played.
    drift_ppm : float
        The parts per million by which the recorder's clock is fast. Both are 0 until anchored.

    Examples
    --------
    >>> from sfviewer.core.dsp.pilots import pilots
    >>> played = pilots(2, 8000, 32000)
    >>> tracker = LiveTracker(played, 32000, Layout.from_distances(2, 2, 2))
    >>> tracker.push(np.tile(played.sum(axis=1), 16))
    >>> tracker.anchored, tracker.path()[1][-1].round(1) + 0
    (True, array([ 0. , -1.7,  1. ]))
    """

    def __init__(self, pilots: Real, rate: float, layout: Layout) -> None:
        check_count(len(layout.loudspeakers), pilots.shape[1])
        self._pilots, self._layout = pilots_of(pilots, rate, rate), layout
        layout.check([one.channel for one in self._pilots])
        self._band = self._pilots[0].band
        self._waiting = np.zeros(self._band.reach)  # the samples that are not yet converted
        self._signal = Baseband(np.zeros(0, np.complex64), 0, self._band.rate)
        self._listened = 0.0  # the time up to which no pilot was heard
        self._onset: float | None = None  # when the present rest began
        self._began = 0.0  # when the sound began
        self._anchor: Anchor | None = None
        self._faults: list[TrackingFault] = []
        self._followers: list[Follower] = []
        self._screens: list[SightingFilter] = []
        self._slip: TrackingFault | None = None
        self._times: list[float] = []
        self._positions: list[Real] = []
        self._place = np.array(layout.start)  # the last known position
        self.anchored, self.latency, self.drift_ppm = False, 0.0, 0.0

    @property
    def rest_progress(self) -> float:
        """The share of the rest that is over, from 0 to 1."""
        if self.anchored or self._onset is None:
            return float(self.anchored)
        return float(np.clip((self._now - self._onset) / REST, 0, 1))

    @property
    def lost(self) -> bool:
        """Whether the microphone's place is unknown at this moment, after it was anchored."""
        return bool(self._positions and np.isnan(self._positions[-1][0]))

    @property
    def faults(self) -> tuple[TrackingFault, ...]:
        """The faults so far. A pilot that was silent is dropped from them once it is heard."""
        if self._slip:
            return (*self._faults, self._slip)
        found = list(self._faults)
        for pilot, screen in zip(self._pilots, self._screens, strict=False):
            if self._anchor and pilot in self._anchor.rest.faint:
                if screen.began_on_reflection or screen.reflections:
                    found.append(self._anchor.rest.buried())
            elif screen.began_on_reflection:
                found.append(faults.hidden_start(pilot.channel))
            elif stretches := screen.reflections:
                found.append(faults.reflection(pilot.channel, stretches))
        return tuple(dict.fromkeys(found))

    def path(self) -> tuple[Real, Real]:
        """Return the recording's times (T,) and the positions (T, 3) so far, NaN where lost.

        A stretch that turns out to have followed a reflection becomes NaN later.
        """
        return np.array(self._times), np.array(self._positions).reshape(-1, 3)

    def push(self, samples: Real) -> None:
        """Take the recording's next samples (N,), in a block of any size."""
        size = int(LISTEN * self._band.fs)
        for first in range(0, len(samples), size):
            self._waiting = np.append(self._waiting, np.nan_to_num(samples[first : first + size]))
            if len(self._waiting) > 2 * self._band.reach + 0.01 * self._band.fs:
                self._convert()
                if not self.anchored:
                    self._listen()
                while self._anchor and max(f.needs for f in self._followers) <= self._signal.stop:
                    self._follow(self._anchor)

    @property
    def _now(self) -> float:
        return self._signal.stop / self._band.rate

    def _convert(self) -> None:
        new = self._band.convert(self._waiting, self._signal.stop)
        self._waiting = self._waiting[len(new.samples) * self._band.decimation :]
        kept = self._signal.samples[-int((1 if self.anchored else _KEPT) * new.rate) :]
        self._signal = Baseband(np.append(kept, new.samples), new.first - len(kept), new.rate)

    def _listen(self) -> None:
        """Wait for the sound and then for the rest to end, and anchor the distances."""
        while self._onset is None and self._listened + 3 * LISTEN <= self._now:
            if is_sounding(self._signal, self._pilots, self._listened):
                self._onset = self._began = find_onset(
                    self._signal, self._pilots, 0, self._listened
                )
            else:
                self._listened += LISTEN
                if self._listened > _LONGEST_SILENCE:
                    self._faults = [faults.silent_pilot(one.channel) for one in self._pilots]
        if self._onset is None or self._now < self._onset + REST + 0.02:
            return
        rest = measure_rest(self._signal, self._pilots, self._onset)
        # A user who has begun to move must not hide why the first rest was of no use.
        stands = not rest.still and any(one.check != "pilot" for one in self._faults)
        tied, found = anchor(rest, self._layout, self._began)
        self._faults = self._faults if stands else found
        if stands or len(rest.pilots) < 2:  # rest again, in case it is mended meanwhile
            self._onset = self._now
            return
        self._anchor, self._pilots = tied, rest.pilots
        self.anchored, self.latency, self.drift_ppm = True, tied.latency, rest.drift.ppm
        self._dimensions = 3 if give_height(tied.sources, self._layout.start) else 2
        start = rest.stretch[0]
        delays = rest.delays_at(start)
        self._followers, self._screens = rest.followers(), [*map(SightingFilter, rest.pilots)]
        self._delays, self._slopes = delays, np.zeros(len(delays))
        self._heard_at = np.full(len(delays), start)
        self._times = list(np.arange(start - HOP, self._onset, -HOP)[::-1])
        self._positions = [self._place] * len(self._times)

    def _follow(self, tied: Anchor) -> None:
        """Add one frame's position to the path."""
        events = sum(len(one.changes) for one in self._screens)
        for index, follower in enumerate(self._followers):
            screen, seen = self._screens[index], follower.step(self._signal)
            follower.forget()
            screen.add(seen)
            slope = seen.slope if screen.trusted[-1] else self._slopes[index]
            self._delays[index] += HOP * (self._slopes[index] + slope) / 2
            if screen.trusted[-1]:
                # The speed is the more precise, so the delay that it predicts gets half the say.
                fresh = seen.time - self._heard_at[index] > 1.5 * HOP
                self._delays[index] += (1 if fresh else 0.5) * (seen.delay - self._delays[index])
                self._slopes[index], self._heard_at[index] = slope, seen.time
        if sum(len(one.changes) for one in self._screens) > events:
            self._review()
        known = (seen.time - self._heard_at <= _COASTING) & (self._slip is None)
        delays = np.where(known, self._delays, np.nan)[None]
        distances = tied.distances(np.array([seen.time]), delays)
        for dimensions in range(self._dimensions, 1, -1):
            position = locate(tied.sources, distances, self._place[None], dimensions)[0]
            if not np.isnan(position[0]):
                self._place = position
                break
        self._times.append(seen.time)
        self._positions.append(position)

    def _review(self) -> None:
        """Look for lost samples after a jump, and take back the positions that it disproves."""
        jump = find_slip(self._screens)
        self._slip = faults.slip(jump, self._layout.c) if jump else None
        before = len(self._positions) + 1 - len(self._screens[0].sightings)
        for screen in self._screens:
            for index in screen.overturned:
                stop = min(before + index + round(_COASTING / HOP) + 1, len(self._positions))
                for step in range(before + index, stop):
                    self._positions[step] = np.full(3, np.nan)
