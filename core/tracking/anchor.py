"""Tying the delays of the rest to the known start, and checking that the two agree."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..base.arrays import Real
from . import faults
from .faults import TrackingFault
from .geometry import dilution
from .layout import Layout
from .rest import Rest
from .signals import Pilot

_AGREEMENT = 0.1  # metres that a tape measure and a tweeter's place in its box may account for
_POOR_DILUTION = 4.0


@dataclass(frozen=True)
class Anchor:
    """The places (S, 3) of the `sources` whose pilots were heard, and what ties delays to them.

    `latency` is the recording's time at which the excitation's first sample was played.
    """

    rest: Rest
    layout: Layout
    sources: Real
    latency: float

    def distances(self, times: Real, delays: Real, slope: float) -> Real:
        """Return the metres (T, S) that `delays` (T, S) stand for, given the drift's `slope`."""
        moved = delays - self.rest.delays - slope * (times - self.rest.time)[:, None]
        return np.linalg.norm(self.sources - self.layout.start, axis=1) + self.layout.c * moved


def anchor(rest: Rest, pilots: list[Pilot], layout: Layout) -> tuple[Anchor, list[TrackingFault]]:
    """Return the anchor and the faults of a rest. With under two pilots, there are only faults."""
    found = [faults.silent_pilot(one.channel) for one in pilots if one not in rest.pilots]
    channels = [one.channel for one in rest.pilots]
    places = np.array(layout.loudspeakers)
    if len(channels) < 2:
        return Anchor(rest, layout, places[channels], np.nan), found
    if not rest.still:
        found.append(faults.no_rest())

    periods = np.array([one.period for one in rest.pilots])
    longest = int(periods.argmax())

    def latencies(places: Real) -> Real:
        """Return the delays less the flight times. All loudspeakers should give the same."""
        own = rest.delays - np.linalg.norm(places[channels] - layout.start, axis=1) / layout.c
        return own - periods * np.rint((own - own[longest]) / periods)

    def misfit(places: Real) -> float:
        return float(layout.c * np.ptp(latencies(places)))

    if misfit(places) > _AGREEMENT:
        pairs = list(combinations(range(len(places)), 2))
        pair = min(pairs, key=lambda pair: misfit(_exchanged(places, pair)))
        if misfit(_exchanged(places, pair)) < min(_AGREEMENT, misfit(places) / 3):
            places = _exchanged(places, pair)
            found.append(faults.swapped(*pair))
        else:
            found.append(faults.wrong_start(misfit(places)))
    if np.linalg.norm(dilution(places[channels], np.array(layout.start), 2)) > _POOR_DILUTION:
        found.append(faults.poor_start())

    # Of the latencies that are whole periods apart, take the one just before the sound began.
    slope, period = rest.drift.slope, periods[longest] / (1 - rest.drift.slope)
    latency = (latencies(places).mean() - slope * rest.time) / (1 - slope)
    latency += period * np.floor(((rest.onset or 0) + min(0.1, period / 2) - latency) / period)
    return Anchor(rest, layout, places[channels], float(latency)), found


def _exchanged(places: Real, pair: tuple[int, int]) -> Real:
    places = places.copy()
    places[list(pair)] = places[list(pair[::-1])]
    return places
