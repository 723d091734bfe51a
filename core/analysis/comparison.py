"""Two measurements side by side: the band and the area that they share, and how they differ."""

import numpy as np

from ..base.arrays import Real, as_vector
from ..base.errors import InputError
from ..data.geometry import Box
from ..data.measurement import Measurement
from ..data.metrics import Band, default_band
from .bands import measured_band
from .response import Response

NEAR_METRES = 0.05
"""Areas that miss each other by less than this still meet, as two grids at one height do."""


def shared_band(first: Measurement, second: Measurement) -> Band:
    """Return the band that both measurements have, below the roll-off at the top of either.

    Parameters
    ----------
    first, second : Measurement

    Raises
    ------
    InputError
        If they share none.

    Examples
    --------
    >>> from dataclasses import replace
    >>> shared_band(example_measurement, replace(example_measurement, min_frequency=50))
    (50.0, 192.0)
    """
    bands = [(measured_band(each)[0], default_band(each.fs)[1]) for each in (first, second)]
    low, high = max(band[0] for band in bands), min(band[1] for band in bands)
    if low >= high:
        one, other = (f"{start:.4g}–{stop:.4g} Hz" for start, stop in bands)
        raise InputError(
            f"The measurements share no frequency: one has {one}, and the other {other}. Import "
            "them again with bands that overlap."
        )
    return low, high


def shared_area(first: Box, second: Box) -> Box | None:
    """Return where two boxes overlap, or None if they lie more than `NEAR_METRES` apart.

    Parameters
    ----------
    first, second : Box

    Examples
    --------
    >>> shared_area(Box((0, 0, 1), (2, 2, 1)), Box((1, 1, 1.02), (3, 3, 1.02)))
    Box(lower=(1.0, 1.0, 1.01), upper=(2.0, 2.0, 1.01))
    """
    lower, upper = np.maximum(first.lower, second.lower), np.minimum(first.upper, second.upper)
    if (lower - upper).max() > NEAR_METRES:
        return None
    middle = (lower + upper) / 2
    return Box(as_vector(np.minimum(lower, middle)), as_vector(np.maximum(upper, middle)))


def response_difference(first: Response, second: Response) -> Response:
    """Return `first` − `second` in dB, in the bins that both reach.

    The response with the finer bins is read at the other's, since the coarser one says nothing of
    what lies between them. The two expected errors add as powers.

    Parameters
    ----------
    first, second : Response

    Returns
    -------
    Response
        The differences of the mean levels and of the spreads, and their expected error if both
        have one.

    Examples
    --------
    >>> fine = Response(np.arange(10.0, 60, 10), np.arange(5.0), np.zeros(5))
    >>> coarse = Response(np.arange(20.0, 80, 20), np.ones(3), np.zeros(3))
    >>> difference = response_difference(fine, coarse)
    >>> difference.frequencies, difference.mean_db
    (array([20., 40.]), array([0., 2.]))
    """
    finer, coarser = sorted(
        (first.frequencies, second.frequencies), key=lambda bins: np.ptp(bins[:2]) or np.inf
    )
    beyond = np.abs(coarser - np.clip(coarser, finer[0], finer[-1]))
    frequencies = coarser[beyond <= beyond.min() + 1e-9]  # the nearest bin, if none is within

    def both(name: str) -> list[Real]:
        return [np.interp(frequencies, r.frequencies, getattr(r, name)) for r in (first, second)]

    known = first.error_db is not None and second.error_db is not None
    mean_db, spread_db = np.subtract(*both("mean_db")), np.subtract(*both("spread_db"))
    return Response(frequencies, mean_db, spread_db, np.hypot(*both("error_db")) if known else None)
