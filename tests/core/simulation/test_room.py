from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.simulation import crosscheck
from sfviewer.core.simulation.images import Images, reach_for
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.reverberation import fit_walls
from sfviewer.core.simulation.room import RoomField
from sfviewer.core.simulation.signals import equipment_response
from sfviewer.core.simulation.simulate import simulate
from support import error_db
from support.scenes import plain_sum, small_scene


@pytest.mark.parametrize("seed", range(6))
def test_the_field_is_the_plain_image_sum_in_any_room(seed):
    random = np.random.default_rng(seed)
    room = Box.centred(random.normal(size=3), random.uniform(2, 7, 3))
    size = random.uniform(0.05, 1.2, 3)
    # Every other box touches a corner, and every third holds the source.
    lower = room.lower + (0.01 + seed % 2 * random.random(3) * (room.size - size - 0.02))
    box = Box.centred(lower + size / 2, size)
    home = box if seed % 3 == 0 else room
    source = tuple(home.lower + random.random(3) * home.size)
    fs, length = random.uniform(200, 1500), 48 + seed % 2
    field = RoomField(Images(room, source, 0.2, 90, box, fs, 340), length)
    points = box.lower + random.random((8, 3)) * box.size
    expected = plain_sum(room, source, 0.2, points, field.wavenumbers)
    expected *= equipment_response(field.frequencies, fs)
    assert error_db(field.at(points), np.fft.irfft(expected, length)) < -65


@pytest.mark.parametrize(
    "scene",
    [
        replace(preset(), snr_db=None, samples=500, reference_spacing=0.25),
        small_scene(fs=1000, length=201, source=(0.2, 0.6, 0.0), c=330, snr_db=None),
        small_scene(fs=1000, length=200, absorption=(0.3, 0.9, 0.5, 0.7, 0.4, 0.8), snr_db=None),
        small_scene(fs=1000, length=200, absorption=(0, 1, 1, 0, 0, 1), snr_db=None),
        small_scene(fs=1000, length=200, more_sources=[(-1, 1, 1), (0.6, 0, 0)], snr_db=None),
    ],
    ids=["paper", "near source", "six walls", "a rigid corner", "three loudspeakers"],
)
def test_the_field_agrees_with_pyroomacoustics(scene):
    assert crosscheck.deviation_db(simulate(scene), count=8) < -50


def test_a_free_field_is_the_direct_sound_alone():
    simulation = simulate(small_scene(absorption=1, rt60=2))
    reference, truth = simulation.measurement.reference, simulation.truth
    distances = np.linalg.norm(reference.positions - (2, 0, 0), axis=1)[:, None]
    direct = np.exp(-1j * distances * truth.wavenumbers) / distances
    direct *= equipment_response(truth.frequencies, truth.fs)
    assert error_db(reference.rirs, np.fft.irfft(direct)) < -65
    assert (simulation.rt60, simulation.warnings) == (0, ())


def test_the_absorption_of_fitted_walls_gives_their_rt60():
    fitted = simulate(small_scene(rt60=0.15))
    given = simulate(small_scene(absorption=fitted.walls.absorption))
    assert given.rt60 == pytest.approx(0.15, rel=0.01)


def test_the_crosscheck_notices_other_walls_and_restores_its_setting():
    from pyroomacoustics import constants

    simulation = simulate(small_scene())
    walls = replace(simulation.walls, reflection=simulation.walls.reflection * 1.05)
    assert crosscheck.deviation_db(replace(simulation, walls=walls)) > -40
    assert constants.get("rir_hpf_enable")


@pytest.mark.parametrize("rt60", [0.05, 0.1, 0.3, 1.0])
def test_pyroomacoustics_measures_the_rt60_that_was_asked_for(rt60):
    from pyroomacoustics.experimental import measure_rt60

    scene = preset()
    walls = fit_walls(scene.room, scene.source, scene.region, rt60, scene.c)
    length = 100 * int(15 * rt60 + 2)
    reach = reach_for(rt60, scene.room, scene.c)
    images = Images(scene.room, scene.source, walls.reflection, reach, scene.region, 1000, scene.c)
    field = RoomField(images, length)
    band = signal.butter(2, (100, 400), "bandpass", fs=1000, output="sos")
    rirs = signal.sosfiltfilt(band, np.pad(field.at(scene.region.grid(0.09)), ((0, 0), (50, 50))))
    measured = np.median([measure_rt60(rir, 1000, decay_db=30) for rir in rirs])
    assert measured == pytest.approx(rt60, rel=0.05)
    assert walls.rt60 == pytest.approx(measured, rel=0.05)


def test_time_zero_is_emission_and_nothing_wraps_to_the_end():
    scene = small_scene(fs=1000, length=400, rt60=0.05, snr_db=None)
    (rir,) = simulate(scene).truth.at(np.array([[2 - 6 * 0.343, 0, 0]]))
    assert np.argmax(np.abs(rir)) == 6
    assert np.sum(rir[-100:] ** 2) < 1e-5 * np.sum(rir**2)


def test_the_equipment_is_the_two_filters_of_its_docstring():
    frequencies = np.linspace(0, 500, 251)
    high = signal.freqs_zpk(*signal.butter(2, 20, "high", True, "zpk"), frequencies)[1]
    low = signal.freqs_zpk(*signal.cheby2(24, 40, 500, "low", True, "zpk"), frequencies)[1]
    response = equipment_response(frequencies, 1000)
    assert error_db(np.abs(response), np.abs(high * low)) < -150
    assert np.abs(response[25:241]).min() > 0.98


@pytest.mark.parametrize("source", [(2.0, 0.3, 0.2), (0.55, 0.1, 0.0)])
def test_a_slice_shows_the_field_at_its_pixels(source):
    scene = small_scene(source=source, snr_db=None)
    truth = simulate(scene).truth
    plane = Plane("xy", 0.05, scene.region, 32)
    expected = truth.spectra(plane.points(*plane.pixel_centres()))[:, truth.nearest_bin(150)]
    assert error_db(truth.slice(plane, 150).ravel(), expected) < -60


def test_the_field_is_unknown_outside_its_box():
    truth = simulate(small_scene()).truth
    rirs = truth.at(np.array([[0.5, 0.5, 0.125], [0.6, 0, 0]]))
    assert np.isfinite(rirs[0]).all()
    assert np.isnan(rirs[1]).all()
