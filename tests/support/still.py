"""Rough recordings of a still microphone in the listening room."""

from functools import cache

import numpy as np
import soundfile
from scipy.signal import butter, fftconvolve, resample, sosfilt

from sfviewer.core.simulation.listening_room import ListeningRoom

from . import error_db
from .stereo import LOUDSPEAKERS, START

PAIR = LOUDSPEAKERS[:2]
PLACES = ((0.1, -2.2, 1.0), (0.55, -1.9, 1.15), (-0.4, -2.5, 0.9))
RATE = 48000


@cache
def room(count=1):
    return ListeningRoom(PAIR[:count], START, noise_db=None)


@cache
def _response(room, place, loudspeaker):
    return room.true_rirs([place], loudspeaker, RATE, RATE // 2)[0]


def heard_at(room, played, place, latency, drift_ppm=0.0):
    """What a microphone records when `played` (n, S) starts `latency` seconds into its file."""
    each = [fftconvolve(one, _response(room, place, k)) for k, one in enumerate(played.T)]
    return recorded(np.sum(each, axis=0), latency, drift_ppm)


def recorded(sound, latency, drift_ppm):
    """Put a sound on a recorder's clock. The drift is a multiple of 4 ppm."""
    size = 250_000 * (len(sound) // 250_000 + 1)
    stretched = resample(
        np.pad(sound, (0, size - len(sound))), size + round(drift_ppm * size / 1e6)
    )
    return np.pad(stretched[: len(sound)], (round(latency * RATE), 0))


def rir_errors(room, rirs, places, fs, band=(35, 180)):
    """Return each loudspeaker's NMSE in a band, of RIRs (S, E, L)."""
    length = np.shape(rirs)[-1]
    frequencies = np.fft.rfftfreq(length, 1 / fs)
    bins = (frequencies >= band[0]) & (frequencies <= band[1])
    truths = [room.true_rirs(places, k, fs, length) for k in range(len(rirs))]
    pairs = zip(np.fft.rfft(rirs)[..., bins], np.fft.rfft(truths)[..., bins], strict=True)
    return np.array([error_db(*pair) for pair in pairs])


def roughened(heard, seed, knock=None, noise_db=-35.0, hum_db=-45.0):
    """Add hiss, a rumble as loud as the sound, mains hum, a DC offset, and a knock at a time."""
    random, level = np.random.default_rng(seed), heard.std()
    times, noise = np.arange(len(heard)) / RATE, random.normal(size=(3, len(heard)))
    rumble = sosfilt(butter(4, 6, fs=RATE, output="sos"), noise[0])
    hum = np.sin(2 * np.pi * 49.97 * times + seed) + np.sin(2 * np.pi * 149.91 * times) / 2
    added = rumble / rumble.std() + 10 ** (noise_db / 20) * noise[1] + 10 ** (hum_db / 20) * hum
    if knock is not None:
        thump = sosfilt(butter(2, 300, fs=RATE, output="sos"), noise[2])
        added += 8 * thump / thump.std() * (times > knock) * np.exp(-np.abs(times - knock) / 0.02)
    return heard + level * (added + 0.3)


def log_sweep(seconds=1.0, top=16000.0):
    """Another program's sweep, as (n, 1): exponential, played once, with silence round it."""
    times, growth = np.arange(round(seconds * RATE)) / RATE, np.log(top / 15) / seconds
    fades = np.clip(np.minimum(times, seconds - times) / 0.01, 0, 1)
    sweep = 0.5 * fades * np.sin(2 * np.pi * 15 * np.expm1(growth * times) / growth)
    return np.pad(sweep, (RATE // 5, RATE // 10))[:, None]


def write_folder(folder, played, recordings, places=PLACES):
    """Write the excitation, each recording as a WAV, and a table of their places."""
    folder.mkdir(exist_ok=True)
    soundfile.write(folder / "excitation.wav", played, RATE, "FLOAT")
    for number, samples in enumerate(recordings, 9):  # so that the natural order matters
        soundfile.write(folder / f"seat {number}.wav", samples, RATE, "PCM_24")
    table = np.array(places[: len(recordings)])
    np.savetxt(folder / "positions.csv", table, "%.4f", ",", header="x,y,z", comments="")
    return folder


def rough_recordings(room, played, places=PLACES, drift_ppm=80.0):
    """Record each place as a USB microphone does, with another latency each time."""
    return [
        roughened(heard_at(room, played, place, 0.3 + 0.137 * (n % 5), drift_ppm), n)
        for n, place in enumerate(places)
    ]
