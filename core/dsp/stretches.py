"""Stretches of time, and masks of the samples in them."""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import Mask, Real

Stretch = tuple[float, float]
"""An interval of time: its start and its stop, in seconds."""


def runs(flags: Mask) -> Real:
    """Return where each run of True starts and stops.

    Parameters
    ----------
    flags : ndarray of bool, shape (N,)
        One flag for each sample.

    Returns
    -------
    ndarray of int, shape (count, 2)
        Each run's first index, and the index after its last.

    Examples
    --------
    >>> runs(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def stretches_of(flags: Mask, step: float, start: float = 0.0) -> tuple[Stretch, ...]:
    """Return the runs of True as stretches of time.

    Parameters
    ----------
    flags : ndarray of bool, shape (N,)
        Flags that are evenly spaced in time.
    step : float
        The seconds between two flags.
    start : float, optional
        The time of the first flag, in seconds.

    Returns
    -------
    tuple of Stretch

    Examples
    --------
    >>> stretches_of(np.array([False, True, True, False]), step=0.5)
    ((0.5, 1.5),)
    """
    return tuple((float(a), float(b)) for a, b in start + step * runs(flags))


def merged(stretches: Iterable[Stretch], margin: float = 0.0) -> tuple[Stretch, ...]:
    """Return stretches in order, joined where they touch or overlap.

    Parameters
    ----------
    stretches : iterable of Stretch
        Starts and stops in seconds, in any order.
    margin : float, optional
        The seconds by which each is first widened on both sides.

    Returns
    -------
    tuple of Stretch

    Examples
    --------
    >>> merged([(5, 6), (1, 2), (2.5, 3)], margin=0.25)
    ((0.75, 3.25), (4.75, 6.25))
    """
    joined: list[Stretch] = []
    for start, stop in sorted(stretches):
        if joined and start - margin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], float(stop + margin))
        else:
            joined.append((float(start - margin), float(stop + margin)))
    return tuple(joined)


def within(stretches: Iterable[Stretch], times: Real) -> Mask:
    """Return which times lie in any of the stretches. A start is inside, and a stop is not.

    Parameters
    ----------
    stretches : iterable of Stretch
        Starts and stops in seconds.
    times : ndarray
        Times in seconds.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> within([(1, 2)], np.array([0.5, 1, 2]))
    array([False,  True, False])
    """
    edges = np.ravel(merged(stretches))
    return np.searchsorted(edges, times, side="right") % 2 == 1


def cut(stretches: Iterable[Stretch], start: float, stop: float) -> tuple[Stretch, ...]:
    """Return the parts of stretches that lie in an interval.

    Parameters
    ----------
    stretches : iterable of Stretch
        Starts and stops in seconds.
    start, stop : float
        The interval, in seconds.

    Returns
    -------
    tuple of Stretch

    Examples
    --------
    >>> cut([(0, 3), (8, 9)], start=2, stop=5)
    ((2, 3),)
    """
    return tuple((max(a, start), min(b, stop)) for a, b in stretches if a < stop and b > start)


def shifted(stretches: Iterable[Stretch], seconds: float) -> tuple[Stretch, ...]:
    """Return stretches that are later by some seconds.

    Parameters
    ----------
    stretches : iterable of Stretch
        Starts and stops in seconds.
    seconds : float
        What is added to each.

    Returns
    -------
    tuple of Stretch

    Examples
    --------
    >>> shifted([(0, 3)], 2)
    ((2, 5),)
    """
    return tuple((start + seconds, stop + seconds) for start, stop in stretches)


def merged_in_order(stretches: Iterable[Stretch], gap: float = 0.0) -> tuple[Stretch, ...]:
    """Join stretches as `merged` does, and keep each in the place of its first part.

    Parameters
    ----------
    stretches : iterable of Stretch
        Starts and stops in seconds, such as faults with the worst first.
    gap : float, optional
        Stretches that are at most this many seconds apart are joined too.

    Returns
    -------
    tuple of Stretch

    Examples
    --------
    >>> merged_in_order([(5, 6), (1, 2), (4, 5.5)])
    ((4.0, 6.0), (1.0, 2.0))
    """
    parts = list(stretches)
    joined: list[Stretch] = []
    for start, stop in merged(parts):
        if joined and start - joined[-1][1] <= gap:
            start = joined.pop()[0]
        joined.append((start, stop))
    places = np.searchsorted([a for a, _ in joined], [a for a, _ in parts], side="right") - 1
    return tuple(joined[place] for place in dict.fromkeys(places.tolist()))


def total(stretches: Iterable[Stretch]) -> float:
    """Return the time that stretches cover, counting overlaps once.

    Parameters
    ----------
    stretches : iterable of Stretch
        Starts and stops in seconds.

    Returns
    -------
    float
        The time in seconds.

    Examples
    --------
    >>> total([(0, 2), (1, 3)])
    3.0
    """
    return sum(stop - start for start, stop in merged(stretches))


def describe(stretches: Iterable[Stretch], most: int = 3) -> str:
    """Return the first few stretches as words for a sentence.

    Parameters
    ----------
    stretches : iterable of Stretch
        Starts and stops in seconds. They are merged first, and keep their order.
    most : int, optional
        How many to spell out.

    Returns
    -------
    str

    Examples
    --------
    >>> describe([(1.2, 1.45), (3, 3.1), (7, 8)], most=2)
    '1.20–1.45 s, 3.00–3.10 s and 1 more'
    """
    listed = merged_in_order(stretches)
    text = ", ".join(f"{start:.2f}–{stop:.2f} s" for start, stop in listed[:most])
    return text if len(listed) <= most else f"{text} and {len(listed) - most} more"
