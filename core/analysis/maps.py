"""Maps of one number for each place: the level in a band, the flatness, and the best seat.

A map applies the function that serves single points to the spectrum at each pixel. Those spectra
are interpolated from the nodes of a `PlaneGrid`, which the field remembers.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base.arrays import Complex, Real, Vector, as_vector
from ..base.chunks import chunks
from ..base.progress import Progress, portion, silent
from ..data.field import SLICE_TOLERANCE
from ..data.geometry import PLANE_AXES, Box, Plane
from ..data.metrics import Band
from ..data.plane_grid import PlaneGrid
from ..dsp.responses import power_db
from .bands import OCTAVE, band_weights
from .field import AnalysedField
from .response import squared

Measure = Callable[[Complex], Real]
"""Takes the spectra (E, L // 2 + 1) at some points, and returns one number for each."""
TRUSTED_DB, GUESSED_DB = -10.0, -3.0
"""The expected errors below which an estimate is good, and above which it is a guess."""
FLATNESS_FRACTION = 6
"""Flatness compares the levels in bands of about a sixth of an octave."""
_ERROR_PIXELS = 13
_CHUNK_VALUES = 200_000  # spectra of this size stay in the processor's cache


def _band_levels(field: AnalysedField, edges: Real) -> Callable[[Complex], Real]:
    """Return the function from spectra to the levels (E, bands) between neighbouring edges."""
    weights = np.array([band_weights(field.measured_frequencies, b) for b in pairwise(edges)])
    first, last = np.flatnonzero(weights.any(axis=0))[[0, -1]]
    used = slice(first, last + 1)
    return lambda spectra: power_db(squared(spectra[:, field.bins][:, used]) @ weights[:, used].T)


def band_level(field: AnalysedField, band: Band) -> Measure:
    """Return the measure of the level in a band: that of its mean power, in dB.

    Parameters
    ----------
    field : AnalysedField
    band : (float, float)
        The edges in hertz. The band must reach into what was measured.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> band_level(field, (50, 100))(np.full((1, 33), 10)).round(6)
    array([20.])
    """
    levels = _band_levels(field, np.array(band))
    return lambda spectra: levels(spectra)[:, 0]


def flatness(field: AnalysedField, band: Band) -> Measure:
    """Return the measure of flatness: the standard deviation of the levels in sixths of an octave.

    It is in dB, and lower is flatter.

    Parameters
    ----------
    field : AnalysedField
    band : (float, float)
        The edges in hertz, within what was measured.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> flatness(field, (50, 200))(np.full((1, 33), 10)).round(6)
    array([0.])
    """
    count = max(round(FLATNESS_FRACTION * np.log(band[1] / band[0]) / np.log(OCTAVE)), 2)
    levels = _band_levels(field, np.geomspace(*band, count + 1))
    return lambda spectra: levels(spectra).std(axis=1)


def plane_map(
    field: AnalysedField, plane: Plane, measure: Measure, progress: Progress = silent
) -> Real:
    """Return a measure at each pixel of a plane.

    Parameters
    ----------
    field : AnalysedField
    plane : Plane
        Where the map lies, and its pixels.
    measure : callable
        A `Measure`, such as `band_level` returns.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Returns
    -------
    ndarray, shape (rows, columns)

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> plane = Plane("xy", 0.0, example_measurement.region, pixels=33)
    >>> plane_map(field, plane, band_level(field, (50, 100))).shape
    (33, 33)
    """
    grid = PlaneGrid.on(plane, field.wavenumbers[-1], SLICE_TOLERANCE, field.is_smooth_on(plane))
    nodes = field.spectra(grid.points, None, portion(progress, 0, 0.8))
    bins, (columns, across) = nodes.shape[1], grid.to_columns.shape
    # The weights are real, so they treat the real and imaginary parts as separate numbers.
    parts = np.ascontiguousarray(nodes).view(float).reshape(grid.to_rows.shape[1], -1)
    values = np.empty((plane.pixels, columns))
    for rows in chunks(plane.pixels, columns * bins, _CHUNK_VALUES):
        progress(0.8 + 0.2 * rows.start / plane.pixels, "Mapping")
        pixels = grid.to_columns @ (grid.to_rows[rows] @ parts).reshape(-1, across, 2 * bins)
        values[rows] = measure(pixels.view(complex).reshape(-1, bins)).reshape(-1, columns)
    return values


def error_map(
    field: AnalysedField, plane: Plane, band: Band, progress: Progress = silent
) -> Real | None:
    """Return the expected error in a band at each pixel, or None if it is not known.

    It is in dB relative to the plane's mean power. The error model is slow to evaluate and changes
    slowly from place to place, so the map is interpolated between 13 × 13 points.

    Parameters
    ----------
    field, plane, progress : see `plane_map`
    band : (float, float)
        The edges in hertz.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> print(error_map(field, Plane("xy", 0.0, example_measurement.region), (50, 100)))
    None
    """
    coarse = replace(plane, pixels=_ERROR_PIXELS)
    points = coarse.points(*coarse.pixel_centres())
    if (errors := field.error_power(points, progress)) is None:
        return None
    weights = band_weights(field.measured_frequencies, band)
    error = errors[:, field.bins] @ weights
    power = np.mean(squared(field.spectra(points)[:, field.bins]) @ weights + error)
    levels = (power_db(error) - power_db(power)).reshape(_ERROR_PIXELS, _ERROR_PIXELS)
    places = (np.arange(plane.pixels) + 0.5) * _ERROR_PIXELS / plane.pixels - 0.5
    linear = np.array([np.interp(places, range(_ERROR_PIXELS), e) for e in np.eye(_ERROR_PIXELS)])
    return linear.T @ levels @ linear


def best_seat(
    field: AnalysedField, plane: Plane, band: Band, area: Box, progress: Progress = silent
) -> Vector:
    """Return the place on a plane where the response is flattest.

    A guess can look flat by chance. So where the error is known, a place must be as good as
    `TRUSTED_DB`, or else be in the better half of the area.

    Parameters
    ----------
    field, plane, progress : see `plane_map`
    band : (float, float)
        The band of the `flatness`.
    area : Box
        Where a seat may be. Its extent across the plane is ignored.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> region = example_measurement.region
    >>> region.contains(best_seat(field, Plane("xy", 0.0, region, 33), (50, 200), region))
    True
    """
    deviations = plane_map(field, plane, flatness(field, band), portion(progress, 0, 0.5)).ravel()
    errors = error_map(field, plane, band, portion(progress, 0.5, 1))
    pixels = plane.points(*plane.pixel_centres())
    places = np.clip(pixels, area.lower, area.upper)
    places[:, PLANE_AXES[plane.axes][2]] = plane.offset
    # An area as thin as a line holds no pixel's centre, and gets the nearest ones.
    distances = np.linalg.norm(places - pixels, axis=1)
    allowed = distances <= distances.min() + 1e-9
    if errors is not None:
        allowed &= errors.ravel() <= max(TRUSTED_DB, np.median(errors.ravel()[allowed]))
    return as_vector(places[np.argmin(np.where(allowed, deviations, np.inf))].round(9))
