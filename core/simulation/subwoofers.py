"""A simulated measurement of several subwoofers, for trying out their sum."""

from dataclasses import replace

from ..base.progress import Progress, portions, silent
from ..data.geometry import Box
from ..data.measurement import Measurement
from .presets import preset
from .simulate import simulate

_PLACES = (3.2, 2.05, -1.2), (3.2, -0.9, -1.2), (-1.6, 1.2, -1.2), (1.4, -1.65, -1.2)
_SOFA = Box((-0.6, -0.9, -0.5), (0.8, 1.1, -0.3))


def four_subwoofers(progress: Progress = silent) -> Measurement:
    """Simulate four subwoofers by the walls of a room, measured one after another on one path.

    Parameters
    ----------
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Examples
    --------
    >>> four_subwoofers().loudspeakers
    4
    """
    scene = replace(
        preset("room-modes"),
        region=_SOFA,
        absorption=0.3,
        fs=300,
        length=200,
        samples=12_000,
        reference_spacing=0.2,
    )
    return Measurement.of_loudspeakers(
        simulate(replace(scene, source=place), report).measurement
        for place, report in portions(progress, _PLACES)
    )
