"""How a method declares its parameters, and the parameters of our own methods.

Sliders, sweeps, captions and checks are all made from these declarations.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from ..base import limits
from ..base.formatting import format_number
from ..base.validation import checked_integer, checked_number
from ..data.settings import LAMBDA0_LIMITS, LAMBDA0_RANGE, MAX_BETA, Settings


@dataclass(frozen=True)
class Parameter:
    """One parameter of a method.

    Parameters
    ----------
    name : str
        Its keyword in Python.
    default : object
        Its value where none is given.
    symbol, title : str
        What captions call it, and what its slider and its axis call it.
    span : (float, float), optional
        The ends of its slider. Without them it is no single number, and has no slider.
    limits : (float, float), optional
        The least and the greatest value that it takes.
    log, whole : bool, optional
        Whether its slider is logarithmic, and whether it is a whole number.
    usual : tuple of float, optional
        The values that a sweep tries by default.
    shared : bool, optional
        Whether it is a field of `Settings`, and so keeps its value from one method to the next.
        Otherwise it is among `Settings.parameters`.

    Examples
    --------
    >>> FEATURES.symbol, FEATURES.checked(8.0)
    ('D', 8)
    """

    name: str
    default: Any
    symbol: str
    title: str
    span: tuple[float, float] | None = None
    limits: tuple[float, float] = (-1e100, 1e100)
    log: bool = False
    whole: bool = False
    usual: tuple[float, ...] = ()
    shared: bool = False

    def checked(self, value: Any) -> Any:
        """Return `value`, or raise `InputError` if it is a number that is out of range."""
        if self.span is None:
            return value
        if self.whole:
            return checked_integer(self.name, value, *map(math.floor, self.limits))
        return checked_number(self.name, value, *self.limits)

    def text(self, value: Any) -> str:
        """Return how a caption gives `value`, such as "β = 2". It is empty for some parameters."""
        if self is LOBES:
            return f"{len(value) + 1} lobes" if value else ""
        if self is WEIGHTING:
            return "own weighting"
        if self.shared and self.span is None:
            return ""
        if isinstance(value, tuple):
            return f"{self.symbol} per frequency"
        return f"{self.symbol} = {format_number(value, '.6g') if self.span else str(value)[:40]}"


def _shared(name: str, symbol: str, title: str, *ranges: Any, **more: Any) -> Parameter:
    made = Parameter(name, getattr(Settings, name), symbol, title, *ranges, **more)
    return replace(made, shared=True)


LAMBDA0 = _shared(
    "lambda0",
    "λ₀",
    "Regularisation λ₀",
    LAMBDA0_RANGE,
    LAMBDA0_LIMITS,
    log=True,
    usual=tuple(float(f"1e{power}") for power in range(-8, 1)),
)
BETA = _shared(
    "beta", "β", "Directionality β", (0.0, 10.0), (0, MAX_BETA), usual=(0, 0.5, 1, 1.5, 2, 3, 4, 5)
)
FEATURES = _shared(
    "features",
    "D",
    "Features D",
    (1, 1000),
    (1, limits.MAX_FEATURES),
    log=True,
    whole=True,
    usual=(4, 8, 16, 32, 64, 128),
)
SEED = _shared("seed", "seed", "Seed of the random features", usual=tuple(range(10)))
DIRECTION = _shared("direction", "η", "Direction η")
LOBES = _shared("lobes", "lobes", "Further lobes")
WEIGHTING = _shared("weighting", "weighting", "Weighting of directions")
RESULT = _shared("result", "result", "Result from a file")
