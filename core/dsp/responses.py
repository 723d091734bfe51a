"""The level and the energy decay curve of an RIR.

The decay curve is Schroeder's backward integral of the squared response.

References
----------
- M. R. Schroeder, "New method of measuring reverberation time", J. Acoust. Soc. Am. 37(3), 1965.
"""

import numpy as np

from ..base.arrays import Real

_SILENCE = 1e-30


def level_db(amplitude: Real) -> Real:
    """Return amplitudes in decibels. Silence is −600 dB.

    Parameters
    ----------
    amplitude : ndarray
        Magnitudes, which are not negative.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> level_db(np.array([1, 0.1]))
    array([  0., -20.])
    """
    return 20 * np.log10(np.maximum(amplitude, _SILENCE))


def power_db(power: Real) -> Real:
    """Return powers in decibels. Silence is −600 dB.

    Parameters
    ----------
    power : ndarray
        Squared magnitudes.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> power_db(np.array([1, 0.1]))
    array([  0., -10.])
    """
    return 10 * np.log10(np.maximum(power, _SILENCE**2))


def decay_db(rir: Real) -> Real:
    """Return Schroeder's decay curve: the share of the energy that is yet to come.

    Parameters
    ----------
    rir : ndarray, shape (L,)
        One impulse response.

    Returns
    -------
    ndarray, shape (L,)
        The share at each sample, in dB.

    Examples
    --------
    >>> decay_db(np.array([3.0, 1.0])).round(1).tolist()
    [0.0, -10.0]
    """
    remaining = np.cumsum(rir[::-1] ** 2)[::-1]
    return 10 * np.log10(np.maximum(remaining / (remaining[0] or 1), _SILENCE))


def without_wrapped_ringing(rir: Real) -> Real:
    """Return an RIR without the rise at its end, which is ringing that precedes the direct sound.

    An RIR of limited band rings before each peak. If it is one period of a periodic response, the
    ringing before time zero appears at its end, where it would hold a decay curve up.

    Parameters
    ----------
    rir : ndarray, shape (L,)
        One impulse response.

    Returns
    -------
    ndarray
        All of it, or its start up to the quietest part of its second half.

    Examples
    --------
    >>> decay = 0.5 ** np.arange(32.0)
    >>> len(without_wrapped_ringing(decay)), len(without_wrapped_ringing(decay + decay[::-1] / 9))
    (32, 18)
    """
    parts = np.array_split(rir, min(len(rir), 16))
    levels = np.array([np.mean(part**2) for part in parts])
    quietest = len(parts) // 2 + int(np.argmin(levels[len(parts) // 2 :]))
    return np.concatenate(parts[: quietest + 1]) if levels[-1] > 4 * levels[quietest] else rir
