"""Deciding which sightings are the direct sound, and which jumps are lost samples.

A hand cannot jump. If one pilot's delay does, the follower has gone to a reflection, which always
comes later, or has come back from one. If all delays jump alike, the recorder has lost samples.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..dsp.stretches import Stretch, stretches_of
from .follower import HOP, Sighting
from .signals import Pilot

_C = 343.0  # m/s
_HEARD = 7.0  # the SNR that a route through noise alone seldom keeps up
_RUN = 4  # frames in a row that must be heard
_WANDER = 1.5  # m/s by which a reflection's path and the direct one may part
_LOUD = 0.55  # a share of the direct sound's last power, which a reflection seldom has
_ROOM_FOR_REFLECTION = 0.25  # metres of doubt, beyond which a sound must prove itself by its level
_LONGEST_SHADOW = 3.0  # seconds, after which a quieter sound that nothing precedes is the direct
_SETTLED = 1.0  # seconds within which a follower finds the direct sound again


class Jump(NamedTuple):
    """A change of distance by `metres` more than the speed explains, between `start` and `stop`.

    A hand could account for `doubt` metres in that time. `gain` is the ratio of the powers.
    """

    start: float
    stop: float
    metres: float
    doubt: float
    gain: float


class SightingFilter:
    """Sorts one pilot's sightings as they come. A later one may overturn an earlier verdict."""

    def __init__(self, pilot: Pilot) -> None:
        self.sightings: list[Sighting] = []
        self.trusted: list[bool] = []
        """Whether each sighting is the direct sound."""
        self.reflected: list[bool] = []
        """Whether each sighting is a reflection."""
        self.overturned: list[int] = []
        """The sightings that were trusted at first, and then found to be a reflection."""
        self.changes: list[Jump] = []
        """Each jump, and each gap across which the distance changed as a hand can."""
        self.departures: list[Jump] = []
        """The jumps that led away from the direct sound."""
        self.cycle_metres = _C * pilot.period
        self._resolution = 0.04 + 0.8 * _C / (2 * np.pi * pilot.spread)
        self._run = 0  # the number of frames in a row that were heard
        self._last: int | None = None  # the last sighting of the last run that was long enough
        self._excess = 0.0  # how much longer the followed path is than the direct one, in metres
        self._left = 0.0  # when the direct sound was last followed
        self._powers: deque[float] = deque(maxlen=20)  # its last powers
        self._unproven: list[int] | None = None  # sightings after a long gap, until they are loud
        self._early = 0  # the frames that came before what was taken for the direct sound
        # Where the direct sound was taken up again, and by how many metres that may be wrong.
        self._resumed: list[tuple[int, float]] = []

    @property
    def began_on_reflection(self) -> bool:
        """Whether an earlier sound shows that the first one, at the start, was not the direct."""
        return self._early * HOP > _SETTLED

    @property
    def reflections(self) -> tuple[Stretch, ...]:
        """The stretches in which a reflection was followed."""
        start = self.sightings[0].time - HOP / 2 if self.sightings else 0.0
        return stretches_of(np.array(self.reflected, bool), HOP, start)

    def add(self, sighting: Sighting) -> None:
        """Take the next sighting."""
        if sighting.snr < _HEARD:
            self._run = 0
        elif self._run and self._is_jump(len(self.sightings) - min(self._run, _RUN), sighting):
            self._run = 1
        else:
            self._run += 1
        self.sightings.append(sighting)
        self.trusted.append(False)
        self.reflected.append(False)
        if self._run < _RUN:
            return
        count = _RUN if self._run == _RUN else 1
        if self._run == _RUN and self._last is not None:
            self._judge(self._last, len(self.sightings) - _RUN)
        self._last = len(self.sightings) - 1
        self._sort(list(range(self._last + 1 - count, self._last + 1)))

    def _sort(self, indices: list[int]) -> None:
        """Mark sightings that were heard as the direct sound or a reflection, or hold them back."""
        if self._unproven is not None and not self._excess:
            self._unproven += indices
            if not self._is_loud() and len(self._unproven) * HOP < _LONGEST_SHADOW:
                return
            indices, self._unproven = self._unproven, None
        for index in indices:
            (self.reflected if self._excess else self.trusted)[index] = True
        self._early += len(indices) * (self._excess < 0)
        if not self._excess:
            self._left = self.sightings[-1].time
            self._powers.extend(self.sightings[index].power for index in indices)

    def _is_loud(self) -> bool:
        """Return whether the newest sightings are about as loud as the direct sound last was."""
        power = np.mean([one.power for one in self.sightings[-_RUN:]])
        return bool(power > _LOUD * np.median(self._powers))

    def _change(self, before: Sighting, after: Sighting) -> Jump:
        seconds = after.time - before.time
        metres = _C * (after.delay - before.delay - seconds * (before.slope + after.slope) / 2)
        doubt = self._resolution + min(seconds**2, 1.5 * seconds)
        return Jump(before.time, after.time, metres, doubt, after.power / (before.power + 1e-30))

    def _is_jump(self, before: int, after: Sighting) -> bool:
        change = self._change(self.sightings[before], after)
        return abs(change.metres) > change.doubt

    def _judge(self, last: int, first: int) -> None:
        """Decide what the run from sighting `first` on is, given the run that ended at `last`."""
        # The frames at a run's very ends hold only a part of the sound.
        change = self._change(self.sightings[last - 1], self.sightings[first + 1])
        before = max(one.power for one in self.sightings[max(last - 8, 0) : last + 1])
        after = max(one.power for one in self.sightings[first:])
        change = change._replace(gain=after / (before + 1e-30))
        jumped = abs(change.metres) > change.doubt
        self.changes.append(change)
        if jumped and not self._excess and self._unproven is None:
            self.departures.append(change)

        excess, doubt = self._excess + change.metres, change.doubt
        if not self._excess:
            direct = not jumped
        elif self._excess < 0:
            direct = abs(excess) <= doubt
        else:  # Meanwhile the reflection's path has changed in its own way.
            doubt += _WANDER * (change.start - self._left)
            nearer = jumped and change.metres < 0
            direct = abs(excess) <= doubt and (nearer or self._is_loud())
        if jumped and self._unproven:
            for index in self._unproven:
                self.reflected[index] = change.metres < 0
            self._unproven = []
        if direct or (jumped and excess < 0 and self._overturn(-excess, first)):
            self._excess = 0.0
            self._resumed.append((first, doubt))
            if doubt > _ROOM_FOR_REFLECTION and self._unproven is None:
                self._unproven = []
        elif jumped:
            self._excess = excess

    def _overturn(self, metres: float, stop: int) -> bool:
        """Distrust what followed the last gap that can hide a reflection so many `metres` late."""
        for first, doubt in reversed(self._resumed):
            if doubt > 0.8 * metres:
                wrong = [index for index in range(first, stop) if self.trusted[index]]
                for index in wrong:
                    self.reflected[index], self.trusted[index] = True, False
                self.overturned += wrong
                return True
        return False


def screened(pilot: Pilot, route: list[Sighting]) -> SightingFilter:
    """Return a filter that has sorted a whole route."""
    screen = SightingFilter(pilot)
    for sighting in route:
        screen.add(sighting)
    return screen


def find_slip(screens: list[SightingFilter]) -> Jump | None:
    """Return the first jump that all pilots share, with their levels unchanged."""
    jumps = [(jump, screen) for screen in screens for jump in screen.departures]
    for jump, owner in sorted(jumps, key=lambda pair: pair[0]):
        later = round((jump.stop - owner.sightings[0].time) / HOP)
        if jump.metres > 0 and any(owner.trusted[later:]):  # it came back, from a reflection
            continue
        for whole in _totals(owner, jump):
            shared = [_shared(screen, jump, whole) for screen in screens]
            if abs(whole.metres) > whole.doubt and 0.35 < whole.gain < 2.8 and all(shared):
                return whole
    return None


def _totals(screen: SightingFilter, jump: Jump) -> list[Jump]:
    """Return a pilot's change at the time of a `jump`, and its running totals with those after it.

    A follower may reach the direct sound's new delay by way of a reflection.
    """
    totals: list[Jump] = []
    for own in screen.changes:
        if totals and own.start < jump.stop + _SETTLED:
            start, stop, metres, doubt, gain = totals[-1]
            totals.append(
                Jump(start, stop, metres + own.metres, doubt + own.doubt, gain * own.gain)
            )
        elif own.start < jump.stop + HOP and jump.start < own.stop + HOP:
            totals.append(own)
    return totals


def _shared(screen: SightingFilter, jump: Jump, whole: Jump) -> bool:
    """Return whether a pilot made the `whole` change too, or may have while it was not heard."""
    cycle = screen.cycle_metres
    return any(
        abs((own.metres - whole.metres + cycle / 2) % cycle - cycle / 2)
        < min(own.doubt + whole.doubt, abs(whole.metres) + own.doubt)
        and (abs(own.metres) > own.doubt or own.doubt > abs(whole.metres) / 2)
        for own in _totals(screen, jump)
    )
