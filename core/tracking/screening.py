"""Deciding which sightings are the direct sound, and which jumps are lost samples.

A hand cannot jump. If one pilot's delay does, the follower has gone to a reflection, which always
comes later, or has come back from one. If all delays jump alike, the recorder has lost samples.
"""

from typing import NamedTuple

import numpy as np

from .follower import HOP, Sighting
from .signals import Pilot

_C = 343.0  # m/s
_HEARD = 7.0  # the SNR that a route through noise alone seldom keeps up
_RUN = 4  # frames in a row that must be heard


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
        self.jumps: list[Jump] = []
        self.gaps: list[Jump] = []
        """The stretches without the pilot across which the distance changed as a hand can."""
        self._resolution = 0.04 + 0.8 * _C / (2 * np.pi * pilot.spread)
        self._run = 0  # the number of frames in a row that were heard
        self._last: int | None = None  # the last sighting of the last run that was long enough
        self._since = 0  # the first sighting after the last gap or jump
        self._excess = 0.0  # how much longer the followed path is than the direct one, in metres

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
        (self.reflected if self._excess else self.trusted)[-count:] = [True] * count
        self._last = len(self.sightings) - 1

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
        before, after = self.sightings[max(last - 8, 0) : last + 1], self.sightings[first:]
        gain = max(one.power for one in after) / (max(one.power for one in before) + 1e-30)
        change = change._replace(gain=gain)
        if abs(change.metres) <= change.doubt:
            self.gaps.append(change)
            if self._excess and change.doubt > self._excess and gain > 2:
                self._excess = 0.0
        else:
            self.jumps.append(change)
            if change.metres < 0 and not self._excess:  # so what came before was a reflection
                for index in range(self._since, first):
                    self.reflected[index] |= self.trusted[index]
                    self.trusted[index] = False
            remaining = self._excess + change.metres
            self._excess = remaining if remaining > max(0.4 * self._excess, change.doubt) else 0.0
        self._since = first


def find_slip(screens: list[SightingFilter]) -> Jump | None:
    """Return the first jump that all pilots share, with their levels unchanged."""
    for jump in sorted(one for screen in screens for one in screen.jumps):
        if 0.35 < jump.gain < 2.8 and all(_shares(screen, jump) for screen in screens):
            return jump
    return None


def _shares(screen: SightingFilter, jump: Jump) -> bool:
    """Return whether a pilot made the same jump, or may have made it while it was not heard."""
    return any(
        own.start < jump.stop + HOP
        and jump.start < own.stop + HOP
        and abs(own.metres - jump.metres)
        < min(own.doubt + jump.doubt, abs(jump.metres) + own.doubt)
        and (own in screen.jumps or own.doubt > abs(jump.metres) / 2)
        for own in screen.jumps + screen.gaps
    )
