"""A take while it is being recorded: what to tell the user, the path so far, and the map."""

import threading
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..base.arrays import Real, Vector, as_vector
from ..base.errors import InputError
from ..base.progress import Progress, silent
from ..base.validation import checked_number
from ..dsp.resample import Decimator
from ..tracking.faults import TrackingFault
from ..tracking.live import LiveTracker
from .live_map import AREA, LiveMap, Mapper
from .recorder import SILENCE
from .setup import Setup
from .visits import TakeSoFar

TakePhase = Literal["waiting", "still", "move", "return", "rest", "done"]
FINAL_REST = 2.0
"""The seconds for which the microphone rests at the start again, which checks the drift."""
HOME_RADIUS = 0.08
"""In metres. Within it, the microphone is back at the start."""
_RETURN_SECONDS = 8.0  # left when the user is called back, or a third of a shorter take
_STILL_RADIUS = 0.015  # metres
_STILL_SECONDS = 0.3  # for this long within that radius, the microphone has come to rest
_SPEED_SECONDS = 0.3  # the speed is the mean over this time, which hides tremor
_PIECE = 0.1  # seconds


@dataclass(frozen=True, eq=False)
class LiveState:
    """What to show of a take at one moment.

    Parameters
    ----------
    phase : str
        "waiting" for sound, hold "still", "move", "return" to the start, "rest" there, or "done".
    progress : float
        From 0 to 1: of the rest in "still" and "rest", and otherwise of the take's time.
    seconds, remaining : float
        How long it has been recorded, and how long it may still last.
    path : ndarray, shape (T, 3)
        The positions so far, NaN where the microphone was lost.
    position : (x, y, z) or None
        The newest of them, or None if there is none or the microphone is lost.
    speed, speed_limit : float
        The microphone's speed and the highest that the sweep allows, in m/s.
    lost : bool
        Whether the microphone is lost now.
    faults : tuple of TrackingFault
        What the tracker has found wrong so far.
    times : ndarray, shape (T,)
        The recording's time of each position of the path, in seconds.

    Examples
    --------
    >>> LiveState("move", 0.5, 30, 30, np.zeros((0, 3)), speed=0.8, speed_limit=0.57).too_fast
    True
    """

    phase: TakePhase
    progress: float
    seconds: float
    remaining: float
    path: Real
    position: Vector | None = None
    speed: float = 0.0
    speed_limit: float = np.inf
    lost: bool = False
    faults: tuple[TrackingFault, ...] = ()
    times: Real = field(default_factory=lambda: np.zeros(0))

    @property
    def too_fast(self) -> bool:
        return self.speed > self.speed_limit


class LiveTake:
    """Follows a take while it is recorded. `map` may run on another thread than the rest.

    Parameters
    ----------
    setup : Setup
        If it has no layout, the user has a tracker of their own. Then there is no path and no map,
        and only the time is counted.
    area : (float, float), optional
        The sides along x and y, in metres, of the rectangle about the start that is to be covered.

    Examples
    --------
    >>> from sfviewer.core.io.excitation import Excitation
    >>> take = LiveTake(Setup(Excitation(seconds=10), None))
    >>> take.push(np.zeros(48000))
    >>> take.state().phase, take.state().remaining
    ('move', 10.5)
    """

    def __init__(self, setup: Setup, area: tuple[float, float] = AREA) -> None:
        self.setup, played = setup, setup.excitation
        self._duration = SILENCE + played.periods * played.cycle_seconds
        self._lock = threading.Lock()
        self._frames = 0
        self._heard_at: float | None = None
        self._asked = self._done = False
        self.area = area
        self._tracker = None
        if setup.layout is not None:
            self._tracker = LiveTracker(played.pilots(), played.rate, setup.layout)
            self._bass = Decimator(played.rate, played.max_frequency)
            self._mapper = Mapper(played, setup.layout, self._bass.rate)

    @property
    def area(self) -> tuple[float, float]:
        """The sides along x and y in metres. After a change, "good enough" is judged afresh."""
        return self._area

    @area.setter
    def area(self, sides: tuple[float, float]) -> None:
        x, y = (checked_number("area", side, 0.05, 20, " m") for side in sides)
        self._area, self._covered = (x, y), False

    @property
    def seconds(self) -> float:
        return self._frames / self.setup.excitation.rate

    def push(self, samples: Real) -> None:
        """Take the recording's next samples, from its first on, in blocks of any size."""
        if self._tracker is None:
            self._frames += len(samples)
            return
        step = round(_PIECE * self.setup.excitation.rate)
        for at in range(0, len(samples), step):
            piece = np.nan_to_num(samples[at : at + step], posinf=0, neginf=0)
            with self._lock:
                self._tracker.push(piece)
                self._bass.push(piece[:, None])
                self._frames += len(piece)
                if self._heard_at is None and self._tracker.rest_progress > 0:
                    self._heard_at = self.seconds

    def ask_to_return(self) -> None:
        """Call the microphone back to the start now. With no layout, this ends the take."""
        self._asked = True

    def state(self) -> LiveState:
        """Return the phase and the path as they are now."""
        played, layout, seconds = self.setup.excitation, self.setup.layout, self.seconds
        remaining, progress = max(self._duration - seconds, 0), min(seconds / self._duration, 1)
        phase: TakePhase
        if self._tracker is None or layout is None:
            phase = "done" if self._asked or remaining == 0 else "move"
            return LiveState(phase, progress, seconds, remaining, np.zeros((0, 3)))
        with self._lock:
            tracker = self._tracker
            times, path = tracker.path()
            anchored, rested = tracker.anchored, tracker.rest_progress
            lost, faults = tracker.lost, tuple(tracker.faults)
        found = len(path) > 0 and not lost and bool(np.isfinite(path[-1]).all())
        late = remaining < min(_RETURN_SECONDS, self._duration / 3)
        if not anchored:
            phase, progress = ("waiting", 0.0) if self._heard_at is None else ("still", rested)
        elif self._asked or self._covered or late:
            phase, held = "return", _seconds_at_rest(times, path, layout.start) if found else 0.0
            if held >= _STILL_SECONDS:
                phase, progress = "rest", held / FINAL_REST
            self._done |= held >= FINAL_REST
        else:
            phase = "move"
        if self._done or remaining == 0:
            phase, progress = "done", 1.0
        position = as_vector(path[-1]) if found else None
        speed, limit = _speed(times, path) if found else 0.0, played.speed_limit(layout.c)
        return LiveState(
            phase, progress, seconds, remaining, path, position, speed, limit, lost, faults, times
        )

    def map(self, frequency: float, loudspeaker: int = 0, progress: Progress = silent) -> LiveMap:
        """Return the map so far. Once one is good enough, the phase turns to "return"."""
        if self._tracker is None:
            raise InputError("A take has a live map only if its microphone is tracked by sound.")
        area = self._area
        result = self._mapper.map(self.so_far(), area, frequency, loudspeaker, progress)
        self._covered |= result.good_enough and area == self._area
        return result

    def so_far(self) -> TakeSoFar | None:
        """Return what a map is made from, or None while there is no path."""
        with self._lock:
            tracker = self._tracker
            if tracker is None or not tracker.anchored or self._heard_at is None:
                return None
            clock = self._heard_at, tracker.latency, tracker.drift_ppm
            return TakeSoFar(self._bass.so_far()[0], self._bass.rate, *tracker.path(), *clock)


def _speed(times: Real, path: Real) -> float:
    """Return the speed at the path's end, or 0 if it has only just been found."""
    first = min(int(np.searchsorted(times, times[-1] - _SPEED_SECONDS)), len(times) - 2)
    if first < 0 or not np.isfinite(path[first]).all():
        return 0.0
    return float(np.linalg.norm(path[-1] - path[first]) / (times[-1] - times[first]))


def _seconds_at_rest(times: Real, path: Real, start: Vector) -> float:
    """Return for how long the path has ended at rest near `start`, up to a little over enough."""
    recent = slice(np.searchsorted(times, times[-1] - 1.1 * FINAL_REST), None)
    times, plan = times[recent], path[recent, :2]
    if np.linalg.norm(plan[-1] - start[:2]) > HOME_RADIUS:
        return 0.0
    moved = ~(np.linalg.norm(plan - plan[-1], axis=1) < _STILL_RADIUS)  # lost counts as moved
    return float(times[-1] - times[moved].max(initial=times[0]))
