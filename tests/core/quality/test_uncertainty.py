from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.data.geometry import Plane
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.learned import posterior
from sfviewer.core.estimators.learned.waves import WaveKernel, Waves
from sfviewer.core.quality.uncertainty import uncertainty
from sfviewer.core.simulation.simulate import simulate
from support import error_db
from support.dense import plain_kernel, psi, small_measurement
from support.scenes import small_scene


def room(**changes):
    return simulate(
        small_scene(**{"length": 128, "samples": 2560, "reference_spacing": 0.125} | changes)
    ).measurement


def judged(engine, method, lambda0=1e-2):
    return uncertainty(engine, engine.fit(Settings(method, lambda0)))


def errors_and_predictions(engine, method, lambda0=1e-2):
    result, reference = judged(engine, method, lambda0), engine.measurement.reference
    errors = np.abs(result.estimate.spectra(reference.positions) - reference.spectra) ** 2
    return errors, result.at(reference.positions).error


def assert_calibrated(engine, method, lambda0=1e-2):
    errors, predicted = errors_and_predictions(engine, method, lambda0)
    for octave in (slice(8, 16), slice(16, 32), slice(32, 62)):
        assert abs(10 * np.log10(predicted[:, octave].sum() / errors[:, octave].sum())) < 3
    assert np.corrcoef(np.log(errors.sum(axis=1)), np.log(predicted.sum(axis=1)))[0, 1] > 0.8


@pytest.fixture(scope="module")
def engine():
    return Engine(room())


@pytest.mark.parametrize("method", ["krr-m", "krr-md", "rff-m", "krr-s", "nearest"])
def test_predicted_error_matches_the_true_one(engine, method):
    assert_calibrated(engine, method)


def test_calibrated_without_a_period():
    assert_calibrated(Engine(room(excitation="noise", snr_db=20)), "krr-m")


def test_coloured_noise_is_found_and_accounted_for():
    clean = room(snr_db=None)
    white = np.random.default_rng(1).standard_normal(2560) * clean.moving.signal.std()
    slope = 0.5 / (1 + (np.fft.rfftfreq(2560, 1 / 400) / 40) ** 2)
    signal = clean.moving.signal + np.fft.irfft(np.fft.rfft(white) * slope)
    engine = Engine(replace(clean, moving=replace(clean.moving, signal=signal)))
    level = (slope[::20] * white.std()) ** 2  # the sweep has unit power
    assert np.abs(10 * np.log10(judged(engine, "krr-m").noise_level / level))[:60].max() < 3
    assert_calibrated(engine, "krr-m")


@pytest.mark.parametrize(
    "options",
    [{"microphones": 2, "gaps": True}, {"length": 25}, {"samples": 2400, "speed": 3}],
    ids=["two microphones with gaps", "odd length", "long take"],
)
def test_other_recordings(options):
    errors, predicted = errors_and_predictions(Engine(small_measurement(**options)), "krr-m")
    assert abs(10 * np.log10(predicted.sum() / errors.sum())) < 3


def test_bins_without_excitation_are_not_judged():
    measurement = room(snr_db=None)
    moving, played = measurement.moving, np.abs(np.arange(65) - 30) <= 15
    limited = replace(moving, excitation=np.fft.irfft(np.fft.rfft(moving.excitation) * played))
    truth = simulate(small_scene(length=128)).truth.spectra(moving.positions[0])
    signal = (truth * psi(limited)).real.sum(axis=1) / 64
    signal += 0.03 * signal.std() * np.random.default_rng(0).standard_normal(2560)
    engine = Engine(replace(measurement, moving=replace(limited, signal=signal)))
    result = judged(engine, "krr-m")
    assert np.array_equal(np.isfinite(result.score.per_frequency_db), played)
    true = engine.score(result.estimate).nmse_db((47, 140))
    assert result.score.nmse_db() == pytest.approx(true, abs=3)
    assert result.summary() == "Good to −10 dB from 47 to 140 Hz in 80% of the region."


def test_one_microphone_knows_only_its_own_place():
    rirs = np.random.default_rng(0).standard_normal((1, 32))
    result = judged(Engine(Measurement(1000, stationary=RirSet(rirs, [0, 0, 0]))), "krr-s")
    near, far = result.at([[0, 0, 0], [5, 0, 0]]).relative_db[:, 4:]
    assert np.median(near) < -10
    assert far.min() > -1


@pytest.mark.parametrize(("axes", "frequency"), [("xy", 100), ("xz", 0), ("yz", 200)])
def test_a_slice_equals_its_points(engine, axes, frequency):
    result, plane = judged(engine, "krr-md"), Plane(axes, 0.1, engine.measurement.region, 12)
    image = result.slice(plane, frequency)
    points = result.at(plane.points(*plane.pixel_centres()))
    index = result.estimate.nearest_bin(frequency)
    assert error_db(image.error.ravel(), points.error[:, index]) < -50
    assert error_db(image.signal.ravel(), points.signal[:, index]) < -50


def test_a_region_of_many_wavelengths_stays_affordable():
    measured = small_measurement().stationary
    wide = Measurement(1000, stationary=RirSet(measured.rirs, measured.positions * 1000))
    result = judged(Engine(wide), "krr-s")
    assert result.score.nmse_db((100, 500)) == pytest.approx(0, abs=0.5)
    assert result.slice(Plane("xy", 0, wide.region, 8), 400).relative_db.min() > -1


def test_the_summary_agrees_with_the_truth():
    engine = Engine(room(fs=1000, samples=4096))
    result, reference = judged(engine, "krr-m"), engine.measurement.reference
    errors, _ = errors_and_predictions(engine, "krr-m")
    _, top = result.good_band()
    relative = np.quantile(errors, 0.8, axis=0) / np.mean(np.abs(reference.spectra) ** 2, axis=0)
    frequencies = result.estimate.frequencies
    assert np.median(relative[(frequencies > top / 2) & (frequencies < top)]) < 0.1
    assert np.median(relative[frequencies > top]) > 0.1
    assert result.summary().endswith(f" to {round(top, -1):g} Hz in 80% of the region.")
    assert result.summary(-90) == "At no frequency good to −90 dB in 80% of the region."


def test_evenly_shared_plane_waves_give_the_diffuse_kernel():
    measurement = small_measurement()
    points = measurement.stationary.positions
    waves = Waves(measurement, 2000)
    plane = np.arange(len(waves.shares)) < 2000
    gram = WaveKernel(waves, np.ones(13), plane / 2000).gram(points)
    plain = [plain_kernel(measurement)(index, points, points) for index in range(12)]
    assert error_db(gram[:12], plain) < -55


def test_the_draws_have_the_plain_posterior_variance():
    engine = Engine(small_measurement())
    learned, measured = posterior(engine.workspace, "stationary"), engine.measurement.stationary
    points, count = engine.measurement.reference.positions, len(measured.positions)
    levels = learned.levels
    kernel = WaveKernel(learned.waves, levels.signal, levels.shares)
    gram = kernel.gram(np.vstack([measured.positions, points]))
    known, cross = gram[:, :count, :count], gram[:, count:, :count]
    gain = cross @ np.linalg.inv(known + levels.noise[:, None, None] * np.eye(count))
    before = np.einsum("lee->le", gram[:, count:, count:])
    variance = (before - np.sum(gain * cross.conj(), axis=2)).real
    values = np.array(list(learned.waves.values(np.dstack([learned.mean, learned.draws]), points)))
    assert error_db(values[..., 0], np.einsum("les,sl->le", gain, measured.spectra)) < -100
    assert np.mean(np.abs(values[..., 1:]) ** 2 / variance[..., None]) == pytest.approx(1, abs=0.1)
