from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Cancelled
from sfviewer.core.data.geometry import PLANE_AXES, Plane
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.signals import equipment_response
from sfviewer.core.simulation.simulate import simulate
from sfviewer.core.simulation.whole_room import WholeRoom
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource
from support import error_db
from support.scenes import plain_sum, small_scene


def whole_room(reflection=(0.1, 0.4, 0.3, 0, 0.15, 0.35), reach=90, **changes):
    walls = replace(simulate(small_scene()).walls, reflection=reflection, reach=reach)
    return WholeRoom(
        small_scene(source=(2.0, 0.4, -0.3), more_sources=[(-1, 1, 1)], **changes), walls
    )


def plain_spectra(room, points, frequencies):
    scene = room.scene
    wavenumbers = 2 * np.pi * frequencies / scene.c
    spectra = sum(
        plain_sum(scene.room, source, room.walls.reflection, points, wavenumbers)
        for source in scene.sources
    )
    return spectra * equipment_response(frequencies, scene.fs)


@pytest.mark.parametrize("axes", PLANE_AXES)
@pytest.mark.parametrize("frequency", [10.0, 300.0, 950.0])
def test_a_slice_is_the_plain_image_sum(axes, frequency):
    room = whole_room(fs=2000, length=200)
    plane = Plane(axes, 0.4, room.scene.room, 129)
    points = plane.points(*plane.pixel_centres())[::101]
    expected = plain_spectra(room, points, np.array([frequency]))[:, 0]
    assert error_db(room.slice(plane, frequency + 3).ravel()[::101], expected) < -50


@pytest.mark.parametrize("axes", ["xy", "yz"])
def test_a_frame_is_the_plain_image_sum(axes):
    room = whole_room(fs=1000, length=200)
    plane = Plane(axes, 0.4, room.scene.room, 129)
    points = plane.points(*plane.pixel_centres())[::601]
    rirs = np.fft.irfft(plain_spectra(room, points, np.fft.rfftfreq(200, 1e-3)))
    impulse = room.impulse(plane)
    assert (impulse.duration, impulse.top_frequency) == (0.2, 500)
    for sample in (5, 12, 30):
        assert error_db(impulse.frame(sample / 1000).ravel()[::601], rirs[:, sample]) < -45


def test_the_pictures_join_those_of_the_region():
    simulation = simulate(replace(preset(), snr_db=None, samples=500, reference_spacing=0.25))
    room, truth = simulation.whole_room, simulation.truth
    plane = Plane("xy", 0.05, simulation.scene.region, 32)
    for frequency in (50, 300, 500):
        assert error_db(room.slice(plane, frequency), truth.slice(plane, frequency)) < -50
    impulse, wavefront = room.impulse(plane), truth.wavefront(plane)
    for seconds in (0.006, 0.0203, 0.06):
        assert error_db(impulse.frame(seconds), wavefront.frame(seconds)) < -45


def test_an_impulse_is_no_finer_than_the_pixels():
    room = whole_room(fs=8000)
    impulse = room.impulse(Plane("xy", 0, room.scene.room, 54))
    assert impulse.top_frequency == pytest.approx(343 / 0.2)


def test_a_slice_can_be_cancelled_and_too_large_a_one_is_refused():
    def cancel(fraction, step):
        if fraction > 0.3:
            raise Cancelled

    plane = Plane("xy", 0, preset().room, 129)
    with pytest.raises(Cancelled):
        whole_room().slice(plane, 100, cancel)
    live = whole_room(0.99, 1000, fs=4000)
    with pytest.raises(InputError, match=r"too many reflections.*lower frequency"):
        live.slice(plane, 2000)


def test_only_a_simulation_has_a_whole_room():
    scene = small_scene()
    simulated = LoadedMeasurement.load(MeasurementSource("Scene", scene=scene))
    saved = MeasurementSource("Project", scene=scene, measurement=simulated.measurement)
    assert LoadedMeasurement.load(saved).whole_room == simulated.whole_room is not None
    assert LoadedMeasurement.load(replace(saved, scene=None)).whole_room is None
