"""Weightings of the directions of travel beyond one β and η: further lobes, or any function.

Both are plain data, so that settings stay hashable and a project can store them without code.
"""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Real, Vector
from ..base.errors import InputError
from ..base.validation import check_type, checked_array
from ..numerics.sphere import gauss_grid

RINGS = 128
"""A function is sampled on this many rings of twice as many directions, about 1.4° apart."""
_STORED = "samples:"
_TOO_NARROW = 0.25
"""If one sample has this share of the weight, the samples cannot follow the function."""


class Lobe(NamedTuple):
    """A further von Mises–Fisher lobe, beside the one that β and η describe.

    Parameters
    ----------
    direction : (x, y, z)
        The unit direction of travel about which its sound gathers.
    beta : float
        How closely it gathers.
    weight : float
        Its power, where the lobe of β and η has the power 1.

    Examples
    --------
    >>> Lobe((0, 0, -1), beta=10, weight=0.5).weight
    0.5
    """

    direction: Vector
    beta: float
    weight: float


@dataclass(frozen=True, repr=False)
class SampledWeighting:
    """A function γ of the direction of travel, as its values on `gauss_grid(RINGS)`.

    It can be called like the function, and then gives the nearest sample.

    Parameters
    ----------
    samples : bytes
        The values as little-endian doubles, ring by ring.

    Examples
    --------
    >>> upwards = SampledWeighting.of(lambda directions: directions[:, 2] > 0)
    >>> upwards(np.array([[0, 0.6, 0.8], [0, 0.6, -0.8]])).round(2)
    array([2., 0.])
    """

    samples: bytes

    def __post_init__(self) -> None:
        values = checked_array("weighting", np.frombuffer(self.samples, "<f8"))
        if len(values) != 2 * RINGS**2 or values.min() < 0 or not values.any():
            raise InputError("'weighting' is damaged. Give the function again.")

    @classmethod
    def of(cls, function: Any) -> "SampledWeighting":
        """Sample a function from unit directions (D, 3) to weights (D,), or read `to_text`."""
        if isinstance(function, cls):
            return function
        if isinstance(function, str) and function.startswith(_STORED):
            return cls(base64.b64decode(function.removeprefix(_STORED), validate=True))
        check_type("weighting", function, Callable, "a function from directions (D, 3) to weights")
        directions = gauss_grid(RINGS)[0].reshape(-1, 3)
        try:
            values = function(directions.copy())
        except Exception as error:
            raise InputError(
                f"'weighting' raised {type(error).__name__}: {error}. It must take an array of "
                "directions (D, 3), and return a weight for each."
            ) from error
        values = np.asarray(values)
        if values.shape != (len(directions),) or values.dtype.kind not in "fiub":
            raise InputError(
                f"'weighting' returned {values.dtype} of shape {values.shape} for directions of "
                f"shape {directions.shape}. Return one real weight for each direction."
            )
        if (wrong := ~np.isfinite(values) | (values < 0)).any():
            where = ", ".join(f"{part:.2f}" for part in directions[wrong.argmax()])
            raise InputError(
                f"'weighting' is {values[wrong.argmax()]:g} in the direction ({where}). Return "
                "finite weights of 0 or more."
            )
        if not values.any():
            raise InputError("'weighting' is 0 in every direction. Give some a positive weight.")
        return cls((values.astype(float) / values.max()).astype("<f8").tobytes())

    def to_text(self) -> str:
        """Return the samples as text, for JSON."""
        return _STORED + base64.b64encode(self.samples).decode()

    @cached_property
    def shares(self) -> Real:
        """The share of the power that each sample stands for, (rings, azimuths). Their sum is 1."""
        shares = np.frombuffer(self.samples, "<f8").reshape(RINGS, -1) * gauss_grid(RINGS)[1]
        return shares / shares.sum()

    @property
    def too_narrow(self) -> bool:
        """Whether the function has a peak that falls between the samples."""
        return bool(self.shares.max() > _TOO_NARROW)

    def __call__(self, directions: Real) -> Real:
        """Return the weights of unit `directions` (..., 3). Their mean over the sphere is 1."""
        x, y, z = np.moveaxis(directions, -1, 0)
        areas = gauss_grid(RINGS)[1]
        ring = np.searchsorted(ring_edges()[1:-1], z)
        column = np.round(np.arctan2(y, x) * RINGS / np.pi).astype(int) % (2 * RINGS)
        return self.shares[ring, column] / areas[ring, 0]

    def __repr__(self) -> str:
        return "<weighting>"


def ring_edges() -> Real:
    """Return the heights z between the rings of a `SampledWeighting`, from −1 to 1.

    Examples
    --------
    >>> ring_edges()[[0, RINGS // 2, RINGS]].round(9) + 0
    array([-1.,  0.,  1.])
    """
    return np.concatenate([[0], np.cumsum(4 * RINGS * gauss_grid(RINGS)[1])]) - 1
