"""Decay times and clarity against theory, pyrato and a real estimate, and their blanks."""

import numpy as np
import pytest
from scipy.io import loadmat

import sfviewer
from sfviewer.core.analysis.bands import band_around
from sfviewer.core.analysis.decay import clarity, decay_bands, energy_decay_curve, why_no_clarity
from sfviewer.core.analysis.decay_filter import BandFilter, onsets
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.maps import plane_map
from sfviewer.core.data.geometry import Plane
from sfviewer.core.dsp.decay import fade_start
from support import shared
from support.decays import by_pyrato, listed
from support.rooms import decaying_noise, grid, room, stationary

FS = 1000
NAMES = ("edt", "t20", "t30", "fitted", "c50")


def octave(rirs, centre=250, fs=FS, fraction=1, **more):
    (band,) = decay_bands(*listed(rirs, fs, **more), (centre, centre), fraction)
    assert set(band.reasons) == {name for name in NAMES if getattr(band, name) is None}
    return band


def ideal_c50(rt60):
    return 10 * np.log10(10 ** (0.3 / rt60) - 1)


@pytest.mark.parametrize("seed", range(8))
def test_an_exponential_gives_its_time_at_any_level_and_delay(seed):
    random = np.random.default_rng(seed)
    rt60, gain = random.uniform(0.3, 2), 10 ** random.uniform(-6, 6)
    rirs = decaying_noise(100, FS, rt60, 1.5 * rt60, random.uniform(-70, -50), seed)
    band = octave(gain * np.array([np.roll(rir, random.integers(-20, 60)) for rir in rirs]))
    assert [band.edt, band.t20, band.t30] == pytest.approx([rt60] * 3, rel=0.05)
    assert band.fitted == band.t30
    assert band.c50 == pytest.approx(ideal_c50(rt60), abs=0.6)


@pytest.mark.parametrize(
    ("floor", "given"),
    [
        (-50, NAMES),
        (-40, ("edt", "t20", "fitted", "c50")),
        (-28, ("edt", "fitted", "c50")),
        (-8, ()),
    ],
)
def test_noise_blanks_a_value_and_does_not_bend_the_others(floor, given):
    clean, noisy = (octave(decaying_noise(40, FS, 0.6, 2, each)) for each in (-200, floor))
    assert tuple(name for name in NAMES if name not in noisy.reasons) == given
    for name in given:
        tolerance = {"abs": 0.2} if name == "c50" else {"rel": 0.05}
        assert getattr(noisy, name) == pytest.approx(getattr(clean, name), **tolerance)
    assert all("nois" in reason for reason in noisy.reasons.values())


def test_a_response_that_is_cut_off_is_completed_or_blamed():
    rirs = decaying_noise(40, FS, 0.6, 1)
    whole, cut = octave(rirs), octave(rirs[:, :410])
    assert cut.t20 == pytest.approx(whole.t20, rel=0.02)
    assert cut.reasons["t30"].endswith("less than 45 dB before the impulse responses end.")
    assert "too short" in octave(rirs[:, :50]).reasons["edt"]


@pytest.mark.parametrize("rough", ["hum", "lead-in", "padding", "fade-out"])
def test_rough_responses_keep_their_t20(rough):
    rirs, times = decaying_noise(30, FS, 0.6, 1, -45), np.arange(FS) / FS
    changed = {
        "hum": rirs + 0.01 * np.sin(2 * np.pi * 250 * times),
        "lead-in": np.pad(rirs, ((0, 0), (400, 0))),
        "padding": np.pad(rirs, ((0, 0), (0, 2000))),
        "fade-out": rirs * np.clip(4 - 4 * times, 0, 1),
    }[rough]
    assert octave(changed).t20 == pytest.approx(0.6, rel=0.05)


def test_two_slopes_give_the_times_of_their_exact_curve():
    times = np.arange(9 * FS) / FS
    energy = 10 ** (-6 * times / 0.3) + 10 ** (-2.5 - 6 * times / 1.5)
    exact = 10 * np.log10(np.cumsum(energy[::-1])[::-1] / energy.sum())
    sound, noise = np.random.default_rng(0).standard_normal((2, 100, 2 * FS))
    band = octave(sound * np.sqrt(energy[: 2 * FS]) + 1e-3 * noise)
    for found, (top, bottom) in ((band.edt, (0, 10)), (band.t20, (5, 25)), (band.t30, (5, 35))):
        used = (exact <= -top) & (exact >= -bottom)
        assert found == pytest.approx(-60 / np.polyfit(times[used], exact[used], 1)[0], rel=0.07)


def test_the_step_at_the_lowest_frequency_does_not_ring_on():
    spectra = np.fft.rfft(decaying_noise(60, FS, 0.6, 2))
    spectra[:, :50] = 0
    band = octave(np.fft.irfft(spectra), 31.5, min_frequency=25)
    assert band.t30 == pytest.approx(0.6, rel=0.07)


def test_a_narrow_band_is_blank_for_a_quick_decay():
    rirs = decaying_noise(40, FS, 0.25, 1)
    assert octave(rirs, 63).t20 == pytest.approx(0.25, rel=0.1)
    assert "too narrow" in octave(rirs, 63).reasons["edt"]
    assert "too narrow" in octave(rirs, 63, fraction=3).reasons["t20"]


@pytest.mark.parametrize("fraction", [1, 3])
@pytest.mark.parametrize("kind", ["pulse", "noise", "silence"])
def test_what_does_not_decay_gives_no_value(kind, fraction):
    rirs = {
        "pulse": np.eye(FS)[10:18],
        "noise": np.random.default_rng(0).standard_normal((8, FS)),
        "silence": np.zeros((8, FS)),
    }[kind]
    field, points = listed(rirs, FS)
    assert {len(band.reasons) for band in decay_bands(field, points, (20, 480), fraction)} == {5}
    assert np.isfinite(energy_decay_curve(field, points, (20, 480))[1]).all()
    assert np.isnan(clarity(field, (20, 480))(field.spectra(points))).all()
    assert why_no_clarity(field, (20, 480)).endswith(".")


def test_a_band_above_a_subwoofer_does_not_take_its_neighbours_decay():
    spectra = np.fft.rfft(decaying_noise(30, FS, 0.6, 1))
    rirs = np.fft.irfft(spectra / np.sqrt(1 + (np.arange(501) / 70) ** 48))
    assert octave(rirs, 63).t20 == pytest.approx(0.6, rel=0.1)
    assert octave(rirs, 125).reasons["t20"] == "The band holds no sound of its own."


def test_a_band_that_is_half_measured_is_blank():
    rirs = decaying_noise(8, FS, 0.6, 1)
    assert "outside the measured 1–500 Hz" in octave(rirs, 500).reasons["t20"]
    assert "outside the measured 60–500 Hz" in octave(rirs, 63, min_frequency=60).reasons["c50"]


def test_the_curve_is_straight_down_to_the_noise_and_ends_there():
    times, levels = energy_decay_curve(*listed(decaying_noise(60, FS, 0.6, 2, -35), FS), (20, 480))
    assert levels == pytest.approx(-100 * times, abs=0.7)
    assert times[-1] == pytest.approx(0.35, abs=0.02)


def test_the_filter_keeps_within_class_1():
    field, _ = listed(np.eye(8000)[:1], 8000)
    levels = 20 * np.log10(BandFilter(field, band_around(125, 1)).gains + 1e-30)
    # IEC 61260-1's least and most attenuation, by octaves from the centre.
    limits = {0: (-0.4, 0.4), 0.25: (-0.4, 0.7), 0.375: (-0.4, 1.4), 1: (16.6, 999), 2: (40.5, 999)}
    for octaves, (least, most) in (limits | {3: (60, 999), 4: (70, 999)}).items():
        for frequency in 125 * 10 ** (0.3 * np.array([-octaves, octaves])):
            assert least <= -np.interp(frequency, field.frequencies, levels) <= most


def test_the_onset_follows_a_pulse_between_samples_and_before_time_zero():
    delays = np.linspace(-20, 200, 41) + 0.37
    spectra = np.exp(-2j * np.pi * np.outer(delays, np.fft.rfftfreq(FS)))
    field, _ = listed(np.fft.irfft(spectra), FS)
    assert onsets(field, spectra) == pytest.approx(delays - 0.9, abs=0.5)


@pytest.mark.parametrize("centre", [125, 500])
def test_pyrato_reads_the_same(centre):
    pytest.importorskip("pyrato")
    rirs = np.pad(decaying_noise(40, 4000, 0.8, 1.5, -55), ((0, 0), (40, 0)))
    band, expected = octave(rirs, centre, 4000), by_pyrato(rirs, 4000, centre)
    assert band.c50 == pytest.approx(expected.pop("c50"), abs=0.5)
    assert {name: getattr(band, name) for name in expected} == pytest.approx(expected, rel=0.03)


@pytest.fixture(scope="module")
def estimated():
    positions = grid((4, 4, 3), 0.12)
    measurement = stationary(room(positions, FS, 0.4, 0.6), positions, FS)
    return AnalysedField(sfviewer.estimate(measurement), measurement)


def test_an_estimate_decays_as_its_room_does(estimated):
    points = estimated.measurement.region.even_points(30)
    found, true = decay_bands(estimated, points, (250, 250))[0], octave(room(points, FS, 0.4, 0.6))
    assert found.t20 == pytest.approx(true.t20, rel=0.05)
    assert found.c50 == pytest.approx(true.c50, abs=0.3)


def test_the_map_of_clarity_agrees_with_the_table(estimated):
    plane = Plane("xy", 0.1, estimated.measurement.region, 33)
    values = plane_map(estimated, plane, clarity(estimated, band_around(10**2.4, 1))).ravel()
    pixels = plane.points(*plane.pixel_centres())
    assert np.ptp(values) > 0.5
    for index in (0, 500, 1088):
        (band,) = decay_bands(estimated, pixels[[index]], (250, 250))
        assert values[index] == pytest.approx(band.c50, abs=0.01)


def test_the_estimate_of_a_lecture_room_has_the_raw_files_t20():
    pytest.importorskip("pyrato")
    raw = loadmat(shared("data/kth/BalderRIR.mat"), simplify_cells=True)["out"]["image"].T
    measurement = sfviewer.load(shared("data/kth/balder-stationary.npz"))
    field = AnalysedField(sfviewer.estimate(measurement), measurement)
    bands = decay_bands(field, measurement.region.even_points(50), (125, 500))
    expected = [by_pyrato(raw, 11250, centre)["t20"] for centre in (125, 250, 500)]
    assert [band.t20 for band in bands] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_fade_out_or_padding_does_not_pass_for_the_decay(seed):
    random = np.random.default_rng(seed)
    share, floor = random.uniform(0.3, 0.6), random.uniform(-42, -25)
    rirs = decaying_noise(30, FS, 0.5, 1, floor, seed)
    window = np.cos(np.pi / 2 * np.clip((np.arange(FS) / FS - 1) / share + 1, 0, 1)) ** 2
    plain, faded = octave(rirs), octave(rirs * window)
    assert (faded.t20 is None, faded.t30) == (plain.t20 is None, None)
    assert faded.fitted == pytest.approx(0.5, rel=0.12)

    cut = decaying_noise(30, FS, 0.5, 0.22, -90, seed)  # it ends after 26 dB
    padded = octave(np.pad(cut, ((0, 0), (0, random.integers(200, 4000)))))
    assert (padded.t20, padded.t30) == (None, None)
    assert "before the impulse responses end" in padded.reasons["t20"]


@pytest.mark.parametrize("seed", range(6))
def test_no_fade_is_seen_in_one_uneven_or_two_sloped_decay(seed):
    quick, slow = (decaying_noise(1, FS, t, 2, -70, seed + n)[0] for n, t in enumerate((0.3, 1.5)))
    assert fade_start(quick**2) is None
    assert fade_start((quick + 0.05 * slow) ** 2) is None
