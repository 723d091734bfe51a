"""A small measurement of several loudspeakers, each with a sound field of its own."""

from dataclasses import replace

from sfviewer.core.data.measurement import Measurement
from sfviewer.core.simulation.simulate import simulate

from .window import small_scene

PLACES = (2.0, 0.0, 0.0), (0.0, 1.5, 0.25)


def stereo(**changes):
    """The same microphones in the same room, simulated once for each loudspeaker."""
    scene = small_scene(**changes)
    each = [simulate(replace(scene, source=place)).measurement for place in PLACES]
    return Measurement.of_loudspeakers(each)
