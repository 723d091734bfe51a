from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.analysis.bands import band_around
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.maps import band_level, best_seat, error_map, flatness, plane_map
from sfviewer.core.analysis.response import group_delay, mean_response
from sfviewer.core.data.calibration import Calibration
from sfviewer.core.data.field import Field
from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.fit import automatic_settings, fit
from sfviewer.core.quality.uncertainty import uncertainty
from sfviewer.core.simulation.simulate import simulate
from support.scenes import small_scene

BOX = Box((0, 0, 1), (2, 1, 1))


class Wall(Field):
    """A plane wave along −x and its echo from a wall at x = 0, where the response is flat."""

    def spectra(self, points, bins=None, progress=None):
        phases = np.outer(points[:, 0], self.wavenumbers[slice(None) if bins is None else bins])
        return np.exp(1j * phases) + 0.8 * np.exp(-1j * phases)


@pytest.fixture
def wall():
    one = Measurement(1000, stationary=RirSet(np.eye(1, 200), (0, 0, 0)), min_frequency=20)
    return AnalysedField(Wall(1000, 200, 343), one)


def test_the_average_is_of_power_and_follows_the_calibration(wall):
    points = BOX.even_points()
    powers = 1.64 + 1.6 * np.cos(
        2 * np.outer(points[:, 0], 2 * np.pi * np.arange(20, 501, 5) / 343)
    )
    absolute = replace(wall.measurement, calibration=Calibration(spl_db=90))
    response = mean_response(AnalysedField(Wall(1000, 200, 343), absolute), points)
    np.testing.assert_allclose(response.mean_db, 90 + 10 * np.log10(powers.mean(axis=0)))
    np.testing.assert_allclose(response.spread_db, np.std(10 * np.log10(powers), axis=0))


def test_maps_equal_their_measure_at_each_pixel_and_a_probes_smoothed_response(wall):
    plane = Plane("xy", 1, BOX, pixels=65)
    points = plane.points(*plane.pixel_centres())
    third = band_level(wall, band_around(100, 3))
    for measure in (third, flatness(wall, (30, 400))):
        plain = measure(wall.spectra(points)).reshape(65, 65)
        np.testing.assert_allclose(plane_map(wall, plane, measure), plain, atol=0.001)
    probe = mean_response(wall, points[[40]], smoothing=3)
    assert plane_map(wall, plane, third)[0, 40] == pytest.approx(probe.mean_db[16], abs=0.001)


def test_the_best_seat_is_the_flattest_place_even_in_an_area_as_thin_as_a_line(wall):
    plane = Plane("xy", 1, BOX, pixels=65)
    assert best_seat(wall, plane, (30, 400), BOX)[0] < 0.03
    line = Box((0.5, 0.2, 0), (1.9, 0.2, 0))
    x, y, z = best_seat(wall, plane, (30, 400), line)
    places = np.linspace((0.5, 0.2, 1), (1.9, 0.2, 1), 300)
    deviation = flatness(wall, (30, 400))
    assert (y, z) == (0.2, 1)
    assert (
        deviation(wall.spectra(np.array([(x, y, z)]))) < deviation(wall.spectra(places)).min() + 0.1
    )


def test_group_delay_is_the_slope_of_the_phase(wall):
    rir = np.random.default_rng(0).standard_normal(200) * 0.9 ** np.arange(200)
    frequencies, times = wall.measured_frequencies, np.arange(200) / 1000
    before, after = (
        np.exp(-2j * np.pi * np.outer(frequencies + d, times)) @ rir for d in (0, 1e-6)
    )
    slope = -np.angle(after / before) / (2 * np.pi * 1e-6)
    np.testing.assert_allclose(group_delay(wall, rir), slope, rtol=1e-3, atol=1e-7)
    early = np.roll(np.r_[0.2, 1, 0.2, np.zeros(197)], -1)  # its ringing wraps round to the end
    np.testing.assert_allclose(group_delay(wall, early, 3), 0, atol=1e-9)


def test_the_stated_error_covers_the_true_one_and_no_seat_is_a_guess():
    made = simulate(small_scene(snr_db=15))
    engine, region = Engine(made.measurement), made.measurement.region
    estimate = fit(engine, *automatic_settings(made.measurement))
    field = AnalysedField(estimate, made.measurement, uncertainty(engine, estimate))
    truth, within = AnalysedField(made.truth, made.measurement), []
    for point in region.even_points(12):
        found, true = mean_response(field, point[None]), mean_response(truth, point[None])
        within.append(np.abs(found.mean_db - true.mean_db) <= found.error_db)
    assert 0.68 < np.mean(within) < 0.97

    plane = Plane("xy", 0, region.at_least(6), pixels=33)
    errors = error_map(field, plane, (40, 160))
    assert errors[16, 16] < -10 < errors[0, 0]
    seat = best_seat(field, plane, (40, 160), plane.box)
    column, row = (np.abs(plane.pixel_centres()[0] - at).argmin() for at in seat[:2])
    assert errors[row, column] <= np.median(errors)
