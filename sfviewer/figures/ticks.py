"""Round numbers along an axis or a colour bar."""

import math
from collections.abc import Sequence

from sfviewer.model.numbers import format_number

_STEPS = (1, 2, 5, 10)
_DEGREE_STEPS = (45, 90, 180)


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


def tick_texts(values: Sequence[float]) -> list[str]:
    """Return round values as text, with a true minus sign and without trailing zeros.

    Examples
    --------
    >>> tick_texts([-0.1, 0.0, 0.1 + 0.2])
    ['−0.1', '0', '0.3']
    """
    return [format_number(value, ".10g") for value in values]
