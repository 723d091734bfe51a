from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.analysis.bands import (
    band_around,
    band_weights,
    checked_band,
    octave_smoothed,
    on_log_frequencies,
    sounding_band,
    standard_bands,
)
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import Measurement, Recording, RirSet


@pytest.mark.parametrize("seed", range(5))
def test_smoothing_is_the_plain_mean_over_each_octave_fraction(seed):
    rng = np.random.default_rng(seed)
    step, fraction = rng.uniform(0.2, 5), rng.choice([1, 3, 12, 48])
    frequencies = step * (rng.integers(1, 30) + np.arange(rng.integers(2, 200)))
    powers = 10 ** rng.uniform(-3, 0, (2, len(frequencies))) / frequencies**4
    smooth = octave_smoothed(powers, frequencies, fraction)
    for index, centre in enumerate(frequencies):
        band = band_around(centre, fraction)
        fine = np.geomspace(*band, 20_001)
        bins = np.round((fine - frequencies[0]) / step).astype(int)
        plain = powers[:, bins[(bins >= 0) & (bins < len(frequencies))]].mean(axis=1)
        np.testing.assert_allclose(smooth[:, index], plain, rtol=0.02)
        np.testing.assert_allclose(smooth[:, index], powers @ band_weights(frequencies, band), 1e-6)


def test_a_narrow_peak_is_not_lost_between_logarithmic_columns():
    frequencies = np.arange(1.0, 5000)
    for peak in range(4000, 4040, 7):
        assert on_log_frequencies(1.0 * (frequencies == peak), frequencies, (20, 4900), 300).any()


def test_the_standard_bands_are_pyfars():
    constants = pytest.importorskip("pyfar").constants
    for fraction in (1, 3):
        nominal = constants.fractional_octave_frequencies_nominal(fraction, (25, 16_000))
        _, low, high = constants.fractional_octave_frequencies_exact(fraction, (25, 16_000))
        ours = np.array(standard_bands(fraction, (25, 16_000)))
        np.testing.assert_allclose(ours.T, [nominal, low, high])


@pytest.mark.parametrize(
    ("band", "said"),
    [
        ((600, 900), "600–900 Hz lies outside the measurement, which has 30–500 Hz"),
        ((5, 25), "lies outside"),
        ((90, 90), "is empty"),
        ((np.nan, 90), "is empty"),
    ],
)
def test_a_band_without_data_is_refused(band, said):
    one = Measurement(1000, stationary=RirSet(np.eye(1, 100), (0, 0, 0)), min_frequency=30)
    with pytest.raises(InputError, match=said):
        checked_band(band, one)
    assert checked_band((0, np.inf), one) == (30, 500)


def test_a_moving_microphone_shows_a_subwoofers_band_through_a_pink_signal_and_rumble():
    rng, frequencies = np.random.default_rng(0), np.fft.rfftfreq(1000, 1 / 2000)
    played = (frequencies >= 30) / np.sqrt(frequencies + 1) * np.exp(2j * np.pi * rng.random(501))
    heard = np.tile(np.fft.irfft(played / (1 + (frequencies / 100) ** 8)), 20)
    heard += 5 * heard.std() * np.sin(2 * np.pi * 11.3 * np.arange(20_000) / 2000)
    moving = Recording(heard, np.zeros((20_000, 3)), np.fft.irfft(played))
    measurement = Measurement(2000, moving)
    for each in (measurement, replace(measurement, min_frequency=30)):
        (low, high), loudest = sounding_band(each)
        assert 25 <= low <= 30 < loudest < 100 < high < 150
