"""Removing a microphone's response, and keeping the record of it."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.calibration import Calibration, MicrophoneResponse, SplReading
from sfviewer.core.data.measurement import Measurement, Recording, RirSet
from sfviewer.core.dsp.calibrating import calibrated, calibration_warnings, microphone_gains
from sfviewer.core.dsp.reduce import first_seconds, up_to_frequency
from sfviewer.core.importing.rirs import RirPreparation, prepare_rirs, with_reference
from sfviewer.core.io.measurement_file import load, save
from sfviewer.core.io.rir_export import export_rirs
from support import error_db
from support.calibration import calibration_rows, heard_through, microphone, spl

CURVE = MicrophoneResponse(*map(tuple, calibration_rows().T), name="mål, 1.txt")
FS, LENGTH = 1000, 250


def take(seed=0, valid=None):
    """A take whose microphone rests where the response is 1."""
    period = np.random.default_rng(seed).standard_normal(LENGTH)
    period = heard_through(lambda hertz: (hertz > 0) & (hertz < 480), period, FS)
    signal = np.tile(period, 16)[:-33]
    return Measurement(FS, Recording(signal, np.zeros((len(signal), 3)), period, valid=valid))


def array(rirs=None):
    rirs = np.eye(4, LENGTH, 20) if rirs is None else rirs
    return Measurement(FS, stationary=RirSet(rirs, np.arange(12).reshape(4, 3) / 10))


@pytest.mark.parametrize("seed", range(5))
def test_the_minimum_phase_is_that_of_an_analogue_filter(seed):
    corners, damping = np.random.default_rng(seed).uniform((15, 0.3), (3000, 1), (2, 2)).T

    def response(hertz):
        s = 1j * hertz[:, None] / corners
        zeros, poles = (s**2 + 2 * damping * s + 1).T * corners[:, None] ** 2
        return zeros / poles * corners[1] / corners[0]

    rows, hertz = np.geomspace(0.1, 1e6, 600), np.geomspace(5, 20000, 99)
    levels = 20 * np.log10(abs(response(rows)))
    curve = MicrophoneResponse(tuple(rows), tuple(levels - np.median(levels)))
    assert abs(np.angle(microphone_gains(curve, hertz) / response(hertz), deg=True)).max() < 0.3


def test_a_phase_column_is_used_across_its_wraps():
    curve = MicrophoneResponse((10, 1000), (0, 0), (170, -170))
    assert microphone_gains(curve, np.array([100.0])) == pytest.approx(-1)


def test_rirs_come_back_as_they_were_before_the_microphone():
    true = array().stationary.rirs
    heard = heard_through(microphone, true, FS)
    assert error_db(heard, true) > -15
    assert error_db(calibrated(array(heard), CURVE).stationary.rirs, true) < -40


def test_a_knock_that_is_left_out_does_not_ring_into_the_rest():
    times = np.arange(16 * LENGTH - 33)
    clean = take(valid=(times < 1000) | (times > 1100))
    period = heard_through(microphone, clean.moving.excitation, FS)
    knocked = np.resize(period, len(times)) + 300 * (abs(times - 1080) < 10)
    made = calibrated(replace(clean, moving=replace(clean.moving, signal=knocked)), CURVE)
    used = clean.moving.used
    assert error_db(made.moving.signal[used], clean.moving.signal[used]) < -50


@pytest.mark.parametrize("periodic", [True, False])
def test_a_calibration_is_replaced_and_removed_but_never_applied_twice(periodic):
    noise = np.random.default_rng(0).standard_normal((2, 3000))
    valid = np.arange(6000).reshape(2, -1) % 900 > 60
    played = (noise[0, :LENGTH], None) if periodic else (np.resize(noise, 2999 + LENGTH), LENGTH)
    raw = replace(array(), moving=Recording(noise, np.zeros((2, 3000, 3)), *played, valid))
    other = MicrophoneResponse((20, 100, 400), (-9, 2, 0), (60, 10, -30))
    once = calibrated(raw, CURVE)
    for made, wanted in (
        (calibrated(once, CURVE), once),
        (calibrated(once, other), calibrated(raw, other)),
        (calibrated(calibrated(once, other)), raw),
    ):
        assert made.calibration == wanted.calibration
        np.testing.assert_allclose(made.moving.signal, wanted.moving.signal, atol=1e-8)
        np.testing.assert_allclose(made.stationary.rirs, wanted.stationary.rirs, atol=1e-10)


def test_only_a_reference_from_the_same_microphone_is_corrected():
    held_out = prepare_rirs(array(), RirPreparation(use_every=2))
    foreign = with_reference(held_out, array())
    own = calibrated(held_out, CURVE)
    np.testing.assert_allclose(abs(own.reference.spectra[0]), abs(own.stationary.spectra[0]), 1e-3)
    assert calibrated(foreign, CURVE).reference is foreign.reference
    assert "reference" in calibration_warnings(calibrated(foreign, CURVE))[0]
    assert not calibration_warnings(own)


def test_every_loudspeaker_and_every_smaller_version_keeps_it():
    pair = calibrated(Measurement.of_loudspeakers([take(), take(1)]), CURVE, SplReading("z", 80))
    for made in (pair, first_seconds(pair, 1), up_to_frequency(pair, 200)):
        assert [one.calibration for one in made.each_loudspeaker] == [pair.calibration] * 2
    alone = calibrated(take(1), CURVE).moving.signal
    np.testing.assert_array_equal(pair.loudspeaker(1).moving.signal, alone)
    with pytest.raises(InputError, match="differ in the microphone's calibration"):
        Measurement.of_loudspeakers([take(), pair.loudspeaker(1)])


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".wav", ".sofa"])
def test_exported_rirs_remember_it(tmp_path, suffix):
    hertz = tuple(np.geomspace(1, 2e4, 3000))
    long = MicrophoneResponse(hertz, tuple(np.sin(hertz)), tuple(np.cos(hertz)), CURVE.name)
    made = calibrated(array(), long, SplReading("c", 75))
    export_rirs(tmp_path / f"rirs{suffix}", made, made.stationary)
    assert load(tmp_path / f"rirs{suffix}").calibration == made.calibration


@pytest.mark.parametrize(
    "damage",
    [
        {"calibration_level_db": [1, 2, 3]},
        {"calibration_level_db": []},
        {"calibration_frequencies": []},
        {"calibration_frequencies": np.ones(200)},
        {"calibration_phase": [np.nan] * 200},
        {"calibration_spl_db": 1e9},
        {"calibration_reading": [7, 94, 0, 1000]},
        {"calibration_reading": [0, 94]},
        {"calibration_raw_levels": np.zeros(35)},
        {"calibration_frequencies": np.arange(30000)},
    ],
)
def test_a_damaged_record_is_refused(tmp_path, damage):
    path = tmp_path / "take.npz"
    save(path, calibrated(array(), CURVE, SplReading("z", 80)))
    np.savez(path, **{**np.load(path), **damage})
    with pytest.raises(InputError, match=r"calibration|microphone"):
        load(path)


def test_without_raw_files_a_take_gives_its_own_levels():
    pascals = take().moving.signal
    heard = np.resize(heard_through(microphone, take().moving.excitation, FS), pascals.shape)
    recorded = replace(take(), moving=replace(take().moving, signal=heard), min_frequency=1)
    reading = SplReading("z", float(spl(pascals)))
    first = calibrated(recorded, CURVE, reading)
    assert first.calibration.spl_db == pytest.approx(reading.spl, abs=0.1)
    later = calibrated(calibrated(recorded, CURVE), CURVE, reading)
    assert later.calibration.spl_db == pytest.approx(first.calibration.spl_db, abs=0.02)
    assert "no sound above 500 Hz" in calibration_warnings(first)[0]


def test_rirs_take_a_meter_with_pink_noise_but_no_calibrator():
    made = calibrated(array(np.eye(4, LENGTH) / 10), reading=SplReading("z", 80))
    assert made.calibration.spl_db == pytest.approx(100, abs=0.02)
    assert "pink noise of 20–500 Hz" in calibration_warnings(made)[0]
    with pytest.raises(InputError, match="not how loud the loudspeaker played"):
        calibrated(array(), reading=SplReading("calibrator", 94, -20))
    assert calibrated(made).calibration == Calibration()


def test_a_short_curve_is_held_at_its_ends_with_a_warning():
    made = calibrated(array(), MicrophoneResponse((100, 200), (-6, 3)))
    levels = 20 * np.log10(abs(made.stationary.spectra[0]))
    np.testing.assert_allclose(levels[made.frequencies <= 100], 6)
    np.testing.assert_allclose(levels[made.frequencies >= 200], -3)
    assert "covers 100–200 Hz" in calibration_warnings(made)[0]
