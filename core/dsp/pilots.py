"""The pilots: periodic noises far above the measured band, by which a microphone is tracked."""

import numpy as np

from ..base.arrays import Real

PILOT_BAND = (4000.0, 12000.0)
"""In hertz. Small loudspeakers and microphones both work there, and little else in a room does."""
_LONGEST = 2.0  # seconds. The clocks' drift is found from a pilot that repeats within the rest.


def pilots(count: int, frames: int, rate: float, seed: int | list[int] = 0) -> Real:
    """Return one period of a different noise for each loudspeaker, each with a power of 1.

    Parameters
    ----------
    count : int
        The number of loudspeakers.
    frames : int
        The period in samples.
    rate : float
        The sample rate in hertz.
    seed : int or list of int, optional
        It chooses the noises.

    Returns
    -------
    ndarray, shape (frames, count)
        Each column has a flat spectrum within `PILOT_BAND`, and random phases.
        A period of over 2 s holds several repeats of a shorter noise.

    Examples
    --------
    >>> pilots(2, 24000, 48000).std(axis=0).round(6)
    array([1., 1.])
    """
    frequencies = np.fft.rfftfreq(frames, 1 / rate)
    played = (frequencies > PILOT_BAND[0]) & (frequencies < PILOT_BAND[1])
    played &= np.arange(len(frequencies)) % int(np.ceil(frames / rate / _LONGEST)) == 0
    turns = np.random.default_rng(seed).random((count, len(frequencies)))
    noises = np.fft.irfft(played * np.exp(2j * np.pi * turns), frames)
    return (noises / noises.std(axis=1, keepdims=True)).T
