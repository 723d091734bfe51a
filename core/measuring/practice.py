"""The practice room: a simulated room and hand that stand in for a sound card. It is silent."""

import threading
import time

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Real, Vector, as_vector
from ..base.errors import InputError
from ..devices.duplex import Exchange
from ..simulation.listening_room import ListeningRoom
from ..tracking.layout import Layout
from .live_map import AREA

PRACTICE_LAYOUT = Layout.from_distances(between=2.4, left=2.5, right=2.5, height=1.0, ceiling=2.5)
FASTEST_HAND = 1.0
"""In m/s. It is above the default excitation's speed limit, so that a user can be too fast."""
_BLOCK = 1024  # samples
_STEP = 128  # samples between the hand's steps
_SMOOTHING = np.hanning(114)[1:-1] / np.hanning(114).sum()  # over steps: about 0.3 s
_LATENCY = 0.09  # seconds
_DRIFT_PPM = 20.0  # positive, so that the recording never overtakes what is played
_NOISE_DB = -95.0  # low enough for the quiet level at which a take begins
_LONGEST_LAG = 0.5  # seconds; after a longer stall the room goes on, rather than racing to catch up
_WALL_CLEARANCE = 0.1  # metres
_WANDER_RATIOS = np.array([1.0, 0.73, 0.0])


class Hand:
    """A hand that follows a target smoothly, however the target jumps."""

    def __init__(self, position: Real) -> None:
        self.position = self.target = self._lead = position
        self._steps = np.tile(position, (len(_SMOOTHING), 1))

    def advance(self, frames: int, rate: int, speed: float) -> Real:
        """Return its next positions, (frames, 3), at no more than `speed` in m/s."""
        count, gap = frames // _STEP, self.target - self._lead
        reach = speed * _STEP / rate * np.arange(1, count + 1)
        shares = np.minimum(reach / max(float(np.linalg.norm(gap)), 1e-9), 1)
        steps = np.vstack([self._steps, self._lead + shares[:, None] * gap])
        self._lead, self._steps = steps[-1], steps[count:]
        at, knots = np.arange(1, frames + 1) / _STEP, np.arange(count + 1)
        smooth = [np.interp(at, knots, np.convolve(one, _SMOOTHING, "valid")) for one in steps.T]
        positions = np.column_stack(smooth)
        self.position = positions[-1]
        return positions


class PracticeRoom:
    """A `Duplex` whose loudspeakers and microphone are in a `ListeningRoom`.

    Parameters
    ----------
    layout : Layout, optional
        Where the loudspeakers stand, and where the hand begins.
    speed : float or None, optional
        Simulated seconds per real second. With None it runs as fast as it can.

    Examples
    --------
    >>> practice = PracticeRoom()
    >>> practice.move_to((0.3, -2.0))
    >>> practice.position, practice.active
    ((0.3, -2.0, 1.0), False)
    """

    def __init__(self, layout: Layout = PRACTICE_LAYOUT, speed: float | None = 1.0) -> None:
        self.layout, self.speed = layout, speed
        self._rate = 48000
        self._room: ListeningRoom | None = None
        self._building = threading.Lock()
        self._target = np.array(layout.start)
        self._hand = Hand(self._target)
        self._wandering: tuple[Real, float] | None = None
        self._turn, self._hand_speed = 0.0, FASTEST_HAND
        self._thread: threading.Thread | None = None
        self._stopping = threading.Event()

    @property
    def room(self) -> ListeningRoom:
        """The room, which knows the true field. Building it takes a few tenths of a second."""
        with self._building:
            if self._room is None or self._room.rate != self._rate:
                layout = self.layout
                highest = max(z for _, _, z in (*layout.loudspeakers, layout.start))
                self._room = ListeningRoom(
                    layout.loudspeakers,
                    layout.start,
                    self._rate,
                    ceiling=max(2.5, highest + 0.4) if layout.ceiling is None else layout.ceiling,
                    latency=_LATENCY,
                    drift_ppm=_DRIFT_PPM,
                    noise_db=_NOISE_DB,
                    c=layout.c,
                )
            return self._room

    @property
    def position(self) -> Vector:
        """Where the microphone truly is."""
        return as_vector(self._hand.position if self.active else self._target)

    @property
    def active(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def move_to(self, point: ArrayLike, speed: float = FASTEST_HAND) -> None:
        """Send the hand to (x, y, z), or to (x, y) at the start's height, and stop it wandering.

        It goes at `speed` in m/s. While the room is stopped, it is there at once.
        """
        target = np.append(point, self.layout.start[2])[:3]
        if np.isfinite(target).all():
            self._wandering, self._target, self._hand_speed = None, target, speed

    def wander(self, area: tuple[float, float] = AREA, speed: float = 0.4) -> None:
        """Let the hand cover `area` about the start by itself, until `move_to` or `stop`."""
        self._wandering = np.array([*area, 0]) / 2, speed

    def start(self, rate: int, channels: int, exchange: Exchange) -> None:
        count = len(self.layout.loudspeakers)
        if channels > count:
            raise InputError(
                f"The practice room has {count} loudspeakers, too few for {channels} channels. "
                f"Measure with {count} or fewer."
            )
        if self.active:
            raise InputError("The practice room is already playing. Stop it first.")
        self._rate, self._hand, self._turn = rate, Hand(self._target), 0.0
        self._stopping.clear()
        self._thread = threading.Thread(
            target=self._run, args=(exchange, count - channels), name="practice room", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread is not None and self._thread is not threading.current_thread():
            self._thread.join()
        self._wandering = None

    def _run(self, exchange: Exchange, unused: int) -> None:
        room = self.room
        room.restart()
        due = time.monotonic()
        while not self._stopping.wait(max(due - time.monotonic(), 0)):
            played = exchange(room.record(self._move(room)))
            room.play(np.pad(played, ((0, 0), (0, unused))))
            if self.speed is not None:
                due = max(due, time.monotonic() - _LONGEST_LAG) + _BLOCK / room.rate / self.speed

    def _move(self, room: ListeningRoom) -> Real:
        """Return the hand's positions during the next block."""
        target, speed, wandering = self._target, self._hand_speed, self._wandering
        if wandering is not None:
            half, speed = wandering
            pace = np.linalg.norm(half * _WANDER_RATIOS * np.cos(self._turn * _WANDER_RATIOS))
            self._turn += speed * _BLOCK / room.rate / np.hypot(pace, half.max() / 2)
            target = room.start + half * np.sin(self._turn * _WANDER_RATIOS)
        clear = np.array([_WALL_CLEARANCE, _WALL_CLEARANCE, 0])
        self._hand.target = np.clip(target, room.box.lower + clear, room.box.upper - clear)
        return self._hand.advance(_BLOCK, room.rate, speed)
