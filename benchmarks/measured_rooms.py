"""Four measured rooms, each as several measurements with a few microphones chosen at random.

The microphones that are not chosen are the reference. docs/results.md credits the rooms, and says
which files FOLDER must hold. The positions in the VR lab and at EPFL are model-inferred.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.interpolate import make_interp_spline
from scipy.io import loadmat
from scipy.signal import resample_poly

from sfviewer import Measurement, Recording, RirSet
from sfviewer.core.data.metrics import Band

_MILANO_SOURCES = {1: (0.3311, 0.0863, 0), 5: (0.6231, 0.4419, 0), 9: (0.8916, 0.7835, 0)}


@dataclass(frozen=True)
class MeasuredRoom:
    """The RIRs (M, L) of one source at all of a room's `positions` (M, 3)."""

    name: str
    fs: float
    rirs: np.ndarray
    positions: np.ndarray
    band: Band
    counts: tuple[int, ...]
    """How many microphones are chosen, in turn."""
    c: float = 343.0
    source: tuple[float, float, float] | None = None

    def choice(self, seed: int) -> Measurement:
        """Return a measurement with a few of the microphones, and the rest as its reference."""
        order = np.random.default_rng(seed).permutation(len(self.rirs))
        used = order < self.counts[seed % len(self.counts)]
        parts = [RirSet(self.rirs[chosen], self.positions[chosen]) for chosen in (used, ~used)]
        return Measurement(self.fs, None, *parts, c=self.c, source_position=self.source)


def kth(folder: Path) -> MeasuredRoom:
    image = loadmat(folder / "kth" / "BalderRIR.mat", simplify_cells=True)["out"]["image"]
    rirs = resample_poly(image, 1, 5).T
    line = np.outer(np.arange(100), (0.03, 0, 0))
    return MeasuredRoom("KTH", 2250, rirs, line, (100, 1000), (10, 16, 24))


def milano(folder: Path, source: int) -> MeasuredRoom:
    samples, _ = soundfile.read(folder / "polimi" / f"rir_source_{source}.wav")
    rirs = resample_poly(samples, 1, 12)[:1000].T
    line = np.outer(np.arange(32), (0, 0.03, 0))
    place = _MILANO_SOURCES[source]
    return MeasuredRoom("Milano", 4000, rirs, line, (100, 1800), (6, 8, 12), source=place)


def vr_lab(folder: Path, woofer: int) -> MeasuredRoom:
    rirs = loadmat(folder / "vrlab" / "ZoneAWooferImpulseResponsesResampled.mat")["Imp"]
    positions = np.loadtxt(folder / "vrlab" / "positions.csv", delimiter=",", skiprows=1)
    return MeasuredRoom("VR lab", 1200, rirs[..., woofer].T, positions, (30, 550), (5, 6, 8))


def epfl(folder: Path) -> MeasuredRoom:
    table = loadmat(folder / "epfl" / "measurements_200_1kHz.mat")["measurements"]
    rirs = resample_poly(table[:, 4].reshape(49, -1), 1, 2, axis=1)
    positions = np.loadtxt(folder / "epfl" / "positions-relabelled.csv", delimiter=",", skiprows=1)
    return MeasuredRoom("EPFL", 500, rirs, positions, (25, 200), (12, 19, 32), c=346.0)


def measured_cases(
    folder: Path, settling: bool = False
) -> Iterator[tuple[MeasuredRoom, Measurement]]:
    """Yield the cases that are reported, or those on which the constants were settled.

    The two sets share no choice of microphones, and no source in the rooms that have several.
    """
    if settling:
        rooms = [[kth(folder)], [milano(folder, 5)], [vr_lab(folder, n) for n in (0, 5)]]
    else:
        woofers = [vr_lab(folder, n) for n in (1, 2, 3, 4, 6, 7)]
        rooms = [[kth(folder)], [milano(folder, n) for n in (1, 9)], woofers]
    for sources in [*rooms, [epfl(folder)]]:
        for seed in range(9) if settling else range(100, 112):
            room = sources[seed // 2 % len(sources)]
            yield room, room.choice(seed)


def synthesised_pass(room: MeasuredRoom, periods: int, seed: int) -> Measurement:
    """Return one pass along a room's line of microphones. The RIRs are real, the motion is not.

    The even microphones are interpolated by splines, and the odd ones are the reference. Periodic
    noise plays, and the recording has an SNR of 30 dB.
    """
    random, length = np.random.default_rng(seed), room.rirs.shape[1]
    period = np.fft.irfft(np.exp(2j * np.pi * random.random(length // 2 + 1)), length)
    heard = np.fft.irfft(np.fft.rfft(room.rirs[::2]) * np.fft.rfft(period), length)
    knots, samples = np.arange(len(heard)), np.arange(periods * length)
    shares = make_interp_spline(knots, np.eye(len(knots)), 7)(samples / samples[-1] * knots[-1])
    signal = np.sum(shares * heard.T[samples % length], axis=1)
    signal += 10 ** (-30 / 20) * signal.std() * random.standard_normal(len(signal))
    return Measurement(
        room.fs,
        Recording(signal, shares @ room.positions[::2], period),
        reference=RirSet(room.rirs[1:-1:2], room.positions[1:-1:2]),
        c=room.c,
    )
