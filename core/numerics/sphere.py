"""Directions on the unit sphere."""

from functools import lru_cache

import numpy as np

from ..base.arrays import Real


def sphere_points(count: int) -> Real:
    """Return directions that are spread evenly over the sphere, on a golden-angle spiral.

    Parameters
    ----------
    count : int
        The number of directions.

    Returns
    -------
    ndarray, shape (count, 3)
        Unit vectors, from the top down.

    Examples
    --------
    >>> (sphere_points(500) ** 2).mean(axis=0).round(2)
    array([0.33, 0.33, 0.33])
    """
    steps = np.arange(count)
    height = 1 - (2 * steps + 1) / count
    angle, radius = np.pi * (3 - np.sqrt(5)) * steps, np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


@lru_cache(64)
def gauss_grid(rings: int) -> tuple[Real, Real]:
    """Return directions and areas that average any polynomial of degree below 2 × `rings` exactly.

    The rings' heights are Gauss–Legendre nodes, and each ring has 2 × `rings` even azimuths.

    Parameters
    ----------
    rings : int
        The number of rings.

    Returns
    -------
    directions : ndarray, shape (rings, 2 × rings, 3)
        Unit vectors, from the bottom up and from +x towards +y.
    areas : ndarray, shape (rings, 1)
        The share of the sphere that each direction of a ring stands for.

    Examples
    --------
    >>> directions, areas = gauss_grid(2)
    >>> round(float(np.sum(areas * directions[..., 0] ** 2)), 6)
    0.333333
    """
    heights, weights = np.polynomial.legendre.leggauss(rings)
    radii, angles = np.sqrt(1 - heights**2)[:, None], np.pi * np.arange(2 * rings) / rings
    parts = np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights[:, None])
    return np.stack(parts, axis=-1), weights[:, None] / (4 * rings)
