"""Simulated takes as people have them: two WAVs and a tracker's table, each on its own clock.

Rates are changed by padding one long spectrum, which shares nothing with the importer's resampler.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import soundfile
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import Measurement, Recording, RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.importing.take import Take
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.recording import record
from sfviewer.core.simulation.signals import excitation
from sfviewer.core.simulation.simulate import simulate

FS, LENGTH = 1000, 500
SCENE = preset("paper")
TRACK_RATE = 120
GAPS = (2.0, 2.1), (5.0, 5.3)


@cache
def room(size=None, rt60=0.2):
    """The field in a region of `size` about the paper's centre, and its RIRs at 60 points."""
    region = SCENE.region if size is None else Box.centred(SCENE.region.centre, size)
    points = np.random.default_rng(0).uniform(region.lower, region.upper, (60, 3))
    scene = replace(
        SCENE, region=region, rt60=rt60, samples=16, snr_db=None, reference_positions=points
    )
    simulation = simulate(scene)
    return simulation.truth, simulation.measurement.reference


def lissajous(seed=0, speed=0.5, shape="lissajous"):
    path = MicrophonePath(shape=shape, speed=speed, start=1.7 * seed)
    return lambda times: path.positions(SCENE.region, times + 5)


def hand_held(seed=0):
    """A wandering path of changing speed, about 0.35 m/s."""
    random = np.random.default_rng(seed)
    rates = random.uniform([[0.3], [0.3], [0.5]], [[1.6], [1.6], [2.5]], (3, 3))
    phases = random.uniform(0, 2 * np.pi, (3, 3))

    def at(times):
        waves = np.sin(times[:, None, None] * rates + phases).sum(axis=2)
        return SCENE.region.centre + SCENE.region.size / 2 * np.tanh(waves / 1.5)

    return at


def measured_path(file):
    """The path in a TUM file, moved to the region's centre, and the box that holds it."""
    table = np.loadtxt(file)
    times, points = table[:, 0] - table[0, 0], table[:, 1:4]
    points = points - Box.around(points).centre + SCENE.region.centre
    grid = np.arange(0, times[-1], 0.01)
    spline = CubicSpline(grid, gaussian_filter1d(CubicSpline(times, points)(grid), 1.5, axis=0))
    return lambda at: spline(np.clip(at, 0, grid[-1])), tuple(np.ptp(points, axis=0) + 0.01)


@dataclass(frozen=True)
class Performance:
    """On the player's clock, from its first sample: a period to settle, `clean`, and the decay."""

    clean: Measurement
    played: np.ndarray
    heard: np.ndarray
    path: object


def shaped(signals, response, rate=FS):
    if response is None:
        return signals
    count = signals.shape[-1]
    return np.fft.irfft(np.fft.rfft(signals) * response(np.fft.rfftfreq(count, 1 / rate)), count)


def perform(path, seconds=8, kind="sweep", snr_db=30, seed=0, field=None, band=None, speaker=None):
    """`band` shapes the excitation's spectrum and `speaker` the sound's, as functions of hertz."""
    truth, reference = field or room()
    random, samples = np.random.default_rng(seed), round(seconds * FS)
    signal = excitation(kind, LENGTH, samples + 1, random)
    signal, reference = (
        shaped(signal, band),
        replace(reference, rirs=shaped(reference.rirs, speaker)),
    )
    played, emitted = (
        one if kind == "noise" else np.resize(one, samples + LENGTH)
        for one in (signal, shaped(signal, speaker))
    )
    padded = np.pad(emitted, (LENGTH - 1, LENGTH))
    positions = path(np.arange(len(played) + LENGTH) / FS)
    heard = record(truth, SCENE.sources, padded, positions)
    steady = np.s_[LENGTH : len(played)]
    heard += random.standard_normal(len(heard)) * heard[steady].std() * 10 ** (-snr_db / 20)
    given = (played[1:], LENGTH) if kind == "noise" else (signal, None)
    recording = Recording(heard[steady], positions[steady], *given)
    clean = Measurement(FS, recording, reference=reference, source_position=SCENE.source)
    return Performance(clean, played, heard, path)


def upsampled(samples, count, delay=0.0):
    """One period of `samples`, late by `delay` samples, in `count` samples."""
    spectrum = np.fft.rfft(samples) * np.exp(-2j * np.pi * np.fft.rfftfreq(len(samples)) * delay)
    if len(samples) % 2 == 0:
        spectrum[-1] /= 2
    return np.fft.irfft(spectrum, count) * count / len(samples)


@dataclass(frozen=True)
class Files:
    recording: str
    excitation: str
    track: str
    latency: float
    drift_ppm: float
    track_offset: float

    def open(self):
        return Take(self.recording, self.excitation, self.track)

    @property
    def arguments(self):
        return [
            "--recording",
            self.recording,
            "--excitation",
            self.excitation,
            "--track",
            self.track,
        ]


def write_take(
    folder,
    performance,
    rate=48000,
    latency=1.2345,
    drift_ppm=40,
    loopback=True,
    whole=False,
    excitation_rate=None,
    track_start=1.0,
    track_epoch=0.0,
    gaps=GAPS,
    header="time,x (mm),y (mm),z (mm)",
    spoil=None,
):
    """The track is Y-up in millimetres. It starts at `track_start` on the recorder's clock, where
    its own shows `track_epoch`. `spoil(audio, times, points)` may damage the arrays in place.
    """
    size = 5000 * int((len(performance.heard) / FS + abs(latency) + 2) // 5 + 1)
    count = round(size * rate / FS * (1 + drift_ppm * 1e-6))
    stretch = count / (size * rate / FS)
    seconds = latency + len(performance.heard) / FS + 0.7
    channels = [performance.heard, *([performance.played] if loopback else [])]
    audio = np.column_stack(
        [
            upsampled(np.pad(one, (0, size - len(one))), count, latency / stretch * FS)
            for one in channels
        ]
    )[: int(seconds * rate)]
    audio *= 0.5 / np.abs(audio).max(axis=0)
    random = np.random.default_rng(1)
    audio += 1e-4 * random.standard_normal(audio.shape)

    times = np.arange(0, seconds - track_start, 1 / TRACK_RATE)
    points = performance.path((times + track_start - latency) / stretch)
    points = 1000 * points[:, [0, 2, 1]] * [1, 1, -1] + 0.3 * random.standard_normal(points.shape)
    for start, stop in gaps:
        points[(times > start) & (times < stop)] = np.nan
    if spoil:
        spoil(audio, times, points)

    files = [str(folder / name) for name in ("take.wav", "sweep.wav", "track.csv")]
    soundfile.write(files[0], np.clip(audio, -1, 1), rate, "PCM_24")
    excitation_rate = excitation_rate or rate
    periodic = performance.clean.moving.periodic
    played = performance.played[:LENGTH] if periodic and not whole else performance.played
    played = upsampled(played, round(len(played) * excitation_rate / FS))
    soundfile.write(files[1], 0.5 * played / np.abs(played).max(), excitation_rate, "PCM_24")
    rows = (
        f"{t + track_epoch:.5f},{x:.2f},{y:.2f},{z:.2f}"
        for t, (x, y, z) in zip(times, points, strict=True)
    )
    (folder / "track.csv").write_text("\n".join([header, *rows]).replace("nan", "") + "\n")
    return Files(*files, latency, (stretch - 1) * 1e6, track_start - track_epoch)


def nmse_db(measurement, clean):
    """Of KRR-M against the clean data's reference. The files' gains are taken out by levels."""
    gain = np.divide(
        *(
            m.moving.signal[m.moving.used].std() / m.moving.excitation.std()
            for m in (measurement, clean)
        )
    )
    reference = RirSet(gain * clean.reference.rirs, clean.reference.positions)
    engine = Engine(replace(measurement, reference=reference))
    return engine.score(engine.fit(Settings("krr-m", 1e-3))).nmse_db((20, 480))
