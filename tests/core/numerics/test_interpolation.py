"""Chebyshev nodes, virtual microphones and the truth between reference points."""

import numpy as np
import pytest

from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.estimators.reference import ReferenceField
from sfviewer.core.numerics import chebyshev
from sfviewer.core.numerics.virtual import virtual_microphones
from support import dense, error_db


@pytest.mark.parametrize("span", [0, 1e-3, 0.1, 1, 9, 40, 300])
@pytest.mark.parametrize("tolerance", [1e-5, 1e-12])
def test_node_counts_reach_their_tolerance(span, tolerance):
    count, targets = chebyshev.node_count(span, tolerance), np.linspace(0, 1, 500)
    at_nodes = np.exp(1j * span * chebyshev.nodes(0, 1, count))
    values = chebyshev.interpolation_matrix(0, 1, count, targets) @ at_nodes
    assert np.abs(values - np.exp(1j * span * targets)).max() <= tolerance


@pytest.mark.parametrize("seed", range(4))
def test_virtual_microphones_carry_any_band_limited_field(seed):
    rng = np.random.default_rng(seed)
    path = 100 + np.cumsum(rng.standard_normal((1500, 3)), axis=0) * 0.004
    few = virtual_microphones(path, 9.0, 1e-9, 500)
    waves = rng.standard_normal((3, 20))
    waves *= rng.uniform(0, 9, 20) / np.linalg.norm(waves, axis=0)
    assert len(few.positions) < 150
    assert (
        np.abs(few.weights @ np.exp(1j * few.positions @ waves) - np.exp(1j * path @ waves)).max()
        < 3e-4
    )
    assert virtual_microphones(path, 9.0, 1e-9, 10) is None


def field_from(points):
    known = RirSet(np.fft.irfft(dense.plane_wave_spectra(points, 25, 1000), 25), points)
    return ReferenceField(Measurement(1000, stationary=known, reference=known))


def test_the_truth_is_interpolated_inside_a_grid():
    box = Box((-0.5, -0.4, -0.1), (0.5, 0.4, 0.1))
    field, plane = field_from(box.grid(0.05)), Plane("xy", 0.01, box, pixels=64)
    expected = dense.plane_wave_spectra(plane.points(*plane.pixel_centres()), 25, 1000).reshape(
        64, 64, -1
    )
    assert error_db(field.slice(plane, 400), expected[..., 10]) < -40
    assert error_db(field.wavefront(plane).frame(0.004), np.fft.irfft(expected, 25)[..., 4]) < -40


def test_the_truth_is_unknown_away_from_a_line_of_references():
    field = field_from(np.outer(np.linspace(-0.5, 0.5, 30), [1, 0, 0]))
    image = field.slice(Plane("xy", 0, Box((-0.5, -0.3, 0), (0.5, 0.3, 0)), pixels=65), 400)
    assert np.isfinite(image[32]).all()
    assert np.isnan(image[:28]).all()
    on, off = field.at(np.array([[0.123, 0, 0], [0.123, 0.1, 0]]))
    expected = dense.plane_wave_spectra(np.array([[0.123, 0, 0]]), 25, 1000)[0]
    assert error_db(on, np.fft.irfft(expected, 25)) < -40
    assert np.isnan(off).all()
