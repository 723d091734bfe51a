from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy.io import loadmat

import sfviewer
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.modes import find_modes, mode_shape, search_modes
from sfviewer.core.analysis.poles import fit_poles
from sfviewer.core.base.progress import Cancelled
from sfviewer.core.data.calibration import Calibration
from sfviewer.core.data.geometry import Plane
from sfviewer.core.data.provenance import Hum, Provenance
from sfviewer.core.io.points import read_points
from support import shared
from support.modal import RATE, ModalRoom, eigenfrequencies

ALL = (0, 1e4)


def estimated(measurement):
    return AnalysedField(sfviewer.estimate(measurement), measurement)


def modes_in(rirs, fs=RATE, **more):
    """The modes of these very RIRs, with no interpolation between them."""
    points = np.arange(len(rirs))[:, None] * np.ones(3)
    measurement = sfviewer.Measurement(fs, stationary=sfviewer.RirSet(rirs, points), **more)
    field = AnalysedField(sfviewer.estimate(measurement, "nearest"), measurement)
    return find_modes(field, points, ALL)


def nearest(modes, frequency):
    return min(modes, key=lambda mode: abs(mode.frequency - frequency))


def ringing(frequencies, t60, seconds, count, random):
    times = np.arange(round(seconds * RATE)) / RATE
    waves = np.sin(2 * np.pi * np.outer(frequencies, times)) * 10 ** (-3 * times / t60)
    strengths = random.uniform(0.5, 1, (count, len(waves))) * random.choice([-1, 1], len(waves))
    return strengths @ waves + 1e-3 * random.standard_normal((count, len(times)))


@pytest.mark.parametrize("seed", range(5))
def test_the_fit_finds_random_poles_within_its_standard_errors(seed):
    random, x = np.random.default_rng(seed), np.linspace(-1, 1, 41)
    poles = np.linspace(-0.7, 0.7, 4) + random.uniform(-0.1, 0.1, 4) + 0.06j

    def normal(*shape):
        return random.standard_normal(shape) + 1j * random.standard_normal(shape)

    spectra = normal(6, 4) @ (1 / (x - poles[:, None])) + normal(6, 1) * x + 0.3 * normal(6, 41)
    fit = fit_poles(x, spectra, 12)
    order = np.argsort(fit.poles.real)
    assert len(order) == 4
    misses = np.abs(fit.poles[order] - poles) / fit.errors()[order]
    assert 0.3 < np.sqrt(np.mean(misses**2)) < 3


@pytest.mark.parametrize("kind", ["moving", "stationary"])
@pytest.mark.parametrize("seed", [20, 22])
def test_a_real_estimate_gives_a_rooms_separate_modes(seed, kind):
    room = ModalRoom.drawn(seed)
    measurement = getattr(room, kind)()
    points = measurement.region.even_points()
    modes, separate = (
        find_modes(estimated(measurement), points, ALL),
        room.separate(points, (0, 80)),
    )
    found = {index: nearest(modes, room.frequencies[index]) for index in separate}
    found = {
        i: mode for i, mode in found.items() if abs(mode.frequency - room.frequencies[i]) < 0.3
    }
    assert len(found) >= max(len(separate) - 1, 3)  # a faint one may be lost in the noise
    for index, mode in found.items():
        assert mode.t60 == pytest.approx(room.t60s[index], rel=0.2)
        assert mode.level_db == pytest.approx(room.levels_db(points)[index], abs=2)
    assert modes == sorted(modes, key=lambda mode: mode.frequency)
    assert all(np.abs(room.frequencies - mode.frequency).min() < mode.width / 3 for mode in modes)


def test_an_image_source_room_has_its_eigenfrequencies():
    measurement = sfviewer.simulate("room-modes")
    modes = find_modes(estimated(measurement), measurement.region.even_points(), (20, 110))
    true = eigenfrequencies(measurement.room_bounds.size, 125)[0]
    assert len(modes) >= 10
    assert max(np.abs(true - mode.frequency).min() for mode in modes) < 0.3


@pytest.mark.parametrize("count", [1, 400])
@pytest.mark.parametrize(("seconds", "delay"), [(0.6, 0), (1.5, 0.9), (8, 0.3)])
def test_any_length_delay_and_number_of_points(seconds, delay, count):
    frequencies = [33.3, 51.7, 78.1]
    rirs = ringing(frequencies, 1.2, seconds, count, np.random.default_rng(count))
    modes = modes_in(np.roll(rirs, round(delay * RATE), axis=1), min_frequency=22)
    assert [mode.frequency for mode in modes] == pytest.approx(frequencies, abs=0.1)
    assert [mode.t60 for mode in modes] == pytest.approx([1.2] * 3, rel=0.1)


@pytest.mark.parametrize("count", [1, 8])
@pytest.mark.parametrize(
    "kind", ["noise", "free field", "echoes", "band edges", "hum", "short", "click", "silence"]
)
def test_what_is_no_resonance_is_not_listed(kind, count):
    random, frequencies = np.random.default_rng(count), np.arange(201.0)
    speaker = signal.freqs(*signal.butter(6, (40, 120), "band", analog=True), frequencies)[1]

    def arrival(seconds):
        delays = seconds + random.uniform(0, 0.003, (count, 1))
        return np.fft.irfft(speaker * np.exp(-2j * np.pi * frequencies * delays))

    direct, noise = arrival(0.01), 1e-4 * random.standard_normal((count, RATE))
    hum = 0.02 * np.sin(2 * np.pi * 50.03 * np.arange(RATE) / RATE + random.random((count, 1)))
    rirs = {
        "noise": noise,
        "free field": direct,
        "echoes": direct + 0.7 * arrival(0.025) + 0.5 * arrival(0.07) + noise,
        "band edges": np.fft.irfft(np.fft.rfft(direct + noise) * (abs(frequencies - 80) < 25)),
        "hum": direct + hum + noise,
        "click": np.eye(RATE)[[0] * count],
        "silence": 1e-200 * direct,
        "short": direct[:, :16],
    }[kind]
    assert modes_in(rirs) == []


def test_a_diffuse_field_has_no_modes():
    noise = np.random.default_rng(3).standard_normal((16, 2 * RATE))
    assert modes_in(noise * 10 ** (-3 * np.arange(2 * RATE) / RATE / 0.6)) == []


def test_a_mode_is_found_under_loud_hum():
    room = ModalRoom.drawn(0)
    measurement = room.moving()
    moving, true = measurement.moving, room.frequencies[1]
    assert abs(true - 50) < 2
    hum = 0.3 * moving.signal.std() * np.sin(2 * np.pi * 50.01 * np.arange(moving.samples) / RATE)
    noted = Provenance(hum=(Hum(50, 50, 0),))
    humming = replace(moving, signal=moving.signal + hum, provenance=noted)
    field = estimated(replace(measurement, moving=humming))
    modes = find_modes(field, measurement.region.even_points(), (45, 54))
    assert [mode.frequency for mode in modes] == pytest.approx([true], abs=0.3)


def test_the_list_ends_where_the_true_modes_overlap():
    ends = []
    for t60 in (0.4, 1.2):
        room = ModalRoom.drawn(23, t60)
        measurement = room.stationary()
        search = search_modes(estimated(measurement), measurement.region.even_points())
        per_hertz = np.sum(np.abs(room.frequencies - search.highest) < 20) / 40
        assert 0.6 < per_hertz * 2.2 / t60 < 2.5
        assert search.modes[-1].frequency <= search.highest
        ends.append(search.highest)
    assert ends[1] > 1.3 * ends[0]


def test_the_band_only_selects_and_calibration_only_shifts():
    measurement = ModalRoom.drawn(24).stationary()
    field, points = estimated(measurement), measurement.region.even_points()
    modes = find_modes(field, points, ALL)
    louder = estimated(replace(measurement, calibration=Calibration(spl_db=90)))
    some = find_modes(louder, points, (modes[1].frequency - 0.1, modes[3].frequency + 0.1))
    assert [m.frequency for m in some] == pytest.approx([m.frequency for m in modes[1:4]])
    assert [m.level_db - 90 for m in some] == pytest.approx([m.level_db for m in modes[1:4]])


def test_a_shape_is_truer_than_the_nearest_bin():
    room = ModalRoom.drawn(25)
    measurement = room.moving()
    field, region = estimated(measurement), measurement.region
    plane = Plane("xy", region.centre[2], region, 17)
    shapes = room.shapes(plane.points(*plane.pixel_centres()))
    modes, errors = find_modes(field, region.even_points(), ALL), []
    for index in room.separate(region.even_points(), (0, 90)):
        mode, true = nearest(modes, room.frequencies[index]), shapes[:, index]
        images = mode_shape(field, mode, plane), field.slice(plane, mode.frequency)
        likeness = [abs(np.vdot(true, each)) / np.linalg.norm(each) for each in images]
        errors.append(1 - (likeness / np.linalg.norm(true)) ** 2)
    own, one_bin = np.mean(errors, axis=0)
    assert own < min(0.02, one_bin / 2)


def test_the_search_can_be_cancelled():
    def cancel(fraction, step):
        if step == "Finding modes":
            raise Cancelled

    measurement = ModalRoom.drawn(24).stationary()
    with pytest.raises(Cancelled):
        find_modes(estimated(measurement), measurement.region.even_points(), ALL, cancel)


@pytest.mark.parametrize("relabelled", [False, True])
@pytest.mark.thorough
def test_the_strong_peaks_of_a_real_room(relabelled):
    rows = loadmat(shared("data/epfl/measurements_200_1kHz.mat"))["measurements"].reshape(49, -1, 5)
    positions = rows[:, 0, 1:4]
    if relabelled:  # these positions are model-inferred
        positions = read_points(shared("data/epfl/positions-relabelled.csv")).points
    measurement = sfviewer.Measurement(1000, stationary=sfviewer.RirSet(rows[..., 4], positions))
    for lambda0 in (1e-4, 1e-3, 0.1):  # Auto chooses the last for the published positions
        field = AnalysedField(sfviewer.estimate(measurement, lambda0=lambda0), measurement)
        modes = find_modes(field, measurement.region.even_points(), (20, 75))
        strongest = sorted(modes, key=lambda mode: mode.level_db)[-4:]
        assert sorted(mode.frequency for mode in strongest) == pytest.approx(
            [31.5, 58.7, 65.8, 73.4], abs=0.3
        )
