from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.importing.health.health import check_health
from sfviewer.core.importing.health.residual import frame_errors
from sfviewer.core.importing.sync.stft_likelihood import StftSeries
from support import takes

CHECKS = [
    "clipping",
    "dropouts",
    "snr",
    "hum",
    "excitation",
    "reverberation",
    "speed",
    "gaps",
    "jumps",
    "unit",
    "drift",
    "disturbances",
]


@pytest.fixture(scope="module")
def clean():
    return takes.perform(takes.lissajous(), 12).clean


def changed(measurement, **arrays):
    return replace(measurement, moving=replace(measurement.moving, **arrays))


def finding(measurement, check):
    (found,) = (one for one in check_health(measurement).findings if one.check == check)
    assert found.remedy or not found.tripped
    return found


def marks(found, time):
    return found.tripped and any(start <= time <= stop for start, stop in found.stretches)


@pytest.mark.parametrize(
    ("seed", "kind"), [(0, "sweep"), (2, "sweep"), (6, "periodic-noise"), (7, "noise")]
)
def test_a_clean_take_trips_nothing(seed, kind):
    health = check_health(takes.perform(takes.lissajous(seed), kind=kind, seed=seed).clean)
    assert [one.check for one in health.findings] == CHECKS
    assert health.faults == []
    assert abs(np.nanmedian(health.residual.level_db)) < 1.5


def test_clipping(clean):
    ceiling = 0.6 * np.abs(clean.moving.signal).max()
    assert finding(
        changed(clean, signal=clean.moving.signal.clip(-ceiling, ceiling)), "clipping"
    ).tripped


def test_dropout(clean):
    signal = clean.moving.signal.copy()
    signal[:, 3000:3040] = 0
    assert marks(finding(changed(clean, signal=signal), "dropouts"), 3.02)


def test_a_knock_stands_out_in_the_residual(clean):
    signal = clean.moving.signal.copy()
    signal[0, 5000:5060] += 4 * signal.std() * np.random.default_rng(0).standard_normal(60)
    assert marks(finding(changed(clean, signal=signal), "disturbances"), 5.03)


@pytest.mark.parametrize("level", [2, 100])
def test_a_knock_does_not_show_in_the_periods_beside_it(clean, level):
    signal = clean.moving.signal.copy()
    signal[0, 5000:5060] += level * signal.std() * np.random.default_rng(0).standard_normal(60)
    ((start, stop),) = finding(changed(clean, signal=signal), "disturbances").stretches
    assert 4.85 < start < 5 < 5.06 < stop < 5.2


def test_frames_are_predicted_again_as_if_the_worst_had_never_been_there():
    random = np.random.default_rng(0)
    places = random.uniform(0, 3, (6, 30))
    covariances = np.sinc(places[:, :, None] - places[:, None]) + 0.01 * np.eye(30) + 0j
    drawn = random.standard_normal((6, 30, 2)).view(complex)
    values = (np.linalg.cholesky(covariances) @ drawn)[..., 0]
    values[:, 7] += 30
    usable = np.ones((1, 30), bool)
    stft = StftSeries(values, np.arange(6.0), np.zeros(6, int), np.zeros((1, 30)), usable, 0)
    levels, harms = frame_errors(stft, covariances, 1.0)
    assert np.flatnonzero(harms).tolist() == [7]
    kept = np.arange(30) != 7
    precisions = np.linalg.inv(covariances[:, kept][:, :, kept])
    errors = np.abs(np.einsum("cij,cj->ci", precisions, values[:, kept])) ** 2
    errors /= np.einsum("cii->ci", precisions).real
    plain = np.mean(errors / np.median(errors, axis=1, keepdims=True) * np.log(2), axis=0)
    assert levels[0, kept] == pytest.approx(10 * np.log10(plain), abs=1e-6)


def test_hum_that_stands_out_from_the_sound_is_named_without_any_silence(clean):
    signal = clean.moving.signal
    hum = 0.5 * signal.std() * np.sin(2 * np.pi * 59.97 * np.arange(signal.size) / clean.fs)
    found = finding(changed(clean, signal=signal + hum), "hum")
    assert found.tripped
    assert "60 Hz mains hum" in found.message


def test_unexcited_band(clean):
    spectrum = np.fft.rfft(clean.moving.excitation)
    spectrum[100:150] = 0
    found = finding(changed(clean, excitation=np.fft.irfft(spectrum)), "excitation")
    assert found.tripped
    assert "200–300 Hz" in found.message


@pytest.mark.parametrize(("rt60", "tripped"), [(0.25, False), (1.2, True)])
def test_reverberation(clean, rt60, tripped):
    random = np.random.default_rng(0)
    rirs = random.standard_normal((8, 500)) * 10 ** (-3 * np.arange(500) / 1000 / rt60)
    heard = np.fft.irfft(np.fft.rfft(rirs[0]) * np.fft.rfft(clean.moving.excitation))
    moving = changed(clean, signal=np.resize(heard, clean.moving.samples))
    stationary = Measurement(1000, stationary=RirSet(rirs, random.random((8, 3))))
    assert finding(moving, "reverberation").tripped == tripped
    assert finding(stationary, "reverberation").tripped == tripped


def test_too_fast():
    assert marks(finding(takes.perform(takes.lissajous(speed=1.0), 4).clean, "speed"), 2)


def test_gap(clean):
    valid = np.ones(clean.moving.samples, bool)
    valid[4000:4600] = False
    assert marks(finding(changed(clean, valid=valid), "gaps"), 4.3)


def test_jump(clean):
    positions = clean.moving.positions.copy()
    positions[:, 6000:6300] += 0.2
    assert marks(finding(changed(clean, positions=positions), "jumps"), 6.1)


@pytest.mark.parametrize("scale", [1e-3, 100, 1000])
def test_implausible_unit(clean, scale):
    assert finding(changed(clean, positions=scale * clean.moving.positions), "unit").status == "bad"


@pytest.mark.parametrize("extra", [-1, 1])
def test_drift(clean, extra):
    padded = np.pad(clean.moving.signal[0], (0, 8000))
    stretched = takes.upsampled(padded, len(padded) + extra)[: clean.moving.samples]  # 50 ppm
    found = finding(changed(clean, signal=stretched), "drift")
    assert found.tripped
    assert int(found.message.split(" runs ")[1].split()[0]) == pytest.approx(50 * extra, abs=5)


@pytest.mark.parametrize("samples", [1, 7, 499, 1700, 3300])
def test_a_short_take_gets_a_verdict_on_every_check(clean, samples):
    health = check_health(replace(clean, moving=clean.moving.first(samples)))
    assert [one.check for one in health.findings] == CHECKS
