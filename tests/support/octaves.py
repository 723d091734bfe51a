"""Sound with noise at a known SNR in each octave, which is set without the product's bands."""

from dataclasses import replace

import numpy as np

from sfviewer.core.data.measurement import Measurement, RirSet

CENTRES = (31.5, 63, 125, 250, 500)


def noise_for(sound, fs, snrs_db, seed=0, centres=CENTRES):
    """Return Gaussian noise that is flat within each octave, and `snrs_db` below the sound."""
    count = sound.shape[-1]
    frequencies, heard = np.fft.rfftfreq(count, 1 / fs), np.abs(np.fft.rfft(sound)) ** 2
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal(sound.shape))
    noise = np.zeros_like(white)
    for centre, level in zip(centres, snrs_db, strict=True):
        inside = (frequencies >= centre / np.sqrt(2)) & (frequencies < centre * np.sqrt(2))
        ratio = heard[..., inside].sum() / np.sum(np.abs(white[..., inside]) ** 2)
        noise[..., inside] = white[..., inside] * np.sqrt(ratio) * 10 ** (-level / 20)
    return np.fft.irfft(noise, count)


def noisy_take(clean, snrs_db, seed=0):
    """Return a noiseless take with that noise added."""
    signal = clean.moving.signal
    noisy = signal + noise_for(signal, clean.fs, snrs_db, seed)
    return replace(clean, moving=replace(clean.moving, signal=noisy))


def noisy_rirs(snrs_db, rt60=0.3, seconds=1.0, count=16, seed=0, fs=1400):
    """Return stationary RIRs of decaying noise, far apart, with that noise added."""
    random, times = np.random.default_rng(seed + 1000), np.arange(round(seconds * fs)) / fs
    rirs = random.standard_normal((count, len(times))) * 10 ** (-3 * times / rt60)
    rirs[:, 0] = 4
    rirs = np.pad(rirs, ((0, 0), (10, 0)))[:, : len(times)]
    rirs += noise_for(rirs, fs, snrs_db, seed)
    return Measurement(fs, stationary=RirSet(rirs, random.uniform(0, 8, (count, 3))))


def errors_db(bands, snrs_db, centres=CENTRES):
    """Return each octave's SNR less the true one, or NaN where it is missing or only a bound."""
    found = {band.frequency: band.snr_db for band in bands if not band.at_least}
    return np.array([found.get(centre, np.nan) for centre in centres]) - snrs_db
