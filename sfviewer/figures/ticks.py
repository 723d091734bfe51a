"""Round numbers along an axis or a colour bar."""

import math
from collections.abc import Sequence
from itertools import pairwise

from sfviewer.model.numbers import format_number

_STEPS = (1, 2, 5, 10)
_DEGREE_STEPS = (45, 90, 180)
_LOG_STEPS = ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3))


def round_values(low: float, high: float, most: float, degrees: bool = False) -> list[float]:
    """Return the multiples of a round step from `low` to `high`, with at most `most` steps.

    Examples
    --------
    >>> round_values(-7, 12, 4), round_values(-180, 180, 5, degrees=True)
    ([-5.0, 0.0, 5.0, 10.0], [-180.0, -90.0, 0.0, 90.0, 180.0])
    """
    least = (high - low) / max(most, 1)
    if not 0 < least < math.inf:
        return []
    steps = [each * 10.0 ** math.floor(math.log10(least)) for each in _STEPS]
    if degrees and 20 < least <= 180:
        steps = list(map(float, _DEGREE_STEPS))
    step = next(each for each in steps if each >= least * (1 - 1e-9))
    first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
    return [count * step for count in range(first, last + 1)]


def log_ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Return round values with their texts for a logarithmic axis, with room for `most` of them.

    Examples
    --------
    >>> [text for _, text in log_ticks(20, 480, 5)], [text for _, text in log_ticks(50, 60, 3)]
    (['20', '50', '100', '200'], ['50', '55', '60'])
    """
    decades = math.log10(high / low)
    values = round_values(low, high, most * 0.7)
    if decades > 0.5:
        fitting = (each for each in _LOG_STEPS if most / decades >= 1 / _narrowest(each))
        steps, powers = next(fitting, (1,)), range(math.floor(math.log10(low)), 31)
        every = (step * 10.0**power for power in powers for step in steps)
        values = [value for value in every if low * (1 - 1e-9) <= value <= high * (1 + 1e-9)]
    return list(zip(values, tick_texts(values), strict=True))


def _narrowest(steps: Sequence[float]) -> float:
    """Return the smallest gap between the ticks of a decade, in decades."""
    return min(math.log10(after / before) for before, after in pairwise([*steps, 10]))


def tick_texts(values: Sequence[float]) -> list[str]:
    """Return round values as text, with a true minus sign and without trailing zeros.

    Examples
    --------
    >>> tick_texts([-0.1, 0.0, 0.1 + 0.2])
    ['−0.1', '0', '0.3']
    """
    return [format_number(value, ".10g") for value in values]
