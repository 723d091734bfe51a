"""How well a room's modes are found, through the automatic estimate.

    python benchmarks/modes.py [ROOMS] [FIRST_SEED]

The rooms are drawn at random. A mode is separate if no other is within its width, and it is within
15 dB of the response. A listed mode is compared with the nearest true one.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import sfviewer
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.modes import Mode, search_modes
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.fit import automatic_settings, fit
from support.modal import RATE, ModalRoom, eigenfrequencies

TOLERANCE = 0.3
BAND = (20, 100)
CASES: dict[str, Callable[[ModalRoom], sfviewer.Measurement]] = {
    "moving, 20 s": lambda room: room.moving(),
    "16 stationary": lambda room: room.stationary(delay=0.37),
    "1 stationary": lambda room: room.stationary(count=1),
    "16, SNR 10 dB": lambda room: room.stationary(snr_db=10),
    "16, cut at T60 / 3": lambda room: room.stationary(room.t60s.mean() / 3, wrapped=False),
}
seconds: list[float] = []


def points_of(measurement: sfviewer.Measurement) -> np.ndarray:
    alone = measurement.stationary and len(measurement.stationary.positions) == 1
    return measurement.stationary.positions if alone else measurement.region.even_points()


def modes_of(measurement: sfviewer.Measurement) -> tuple[Mode, ...]:
    points = points_of(measurement)
    if len(points) == 1:
        estimate = sfviewer.estimate(measurement, "nearest")
    else:
        estimate = fit(Engine(measurement), *automatic_settings(measurement))
    field, start = AnalysedField(estimate, measurement), time.process_time()
    modes = search_modes(field, points).modes
    seconds.append(time.process_time() - start)
    return modes


def misses(frequencies: np.ndarray, among: np.ndarray) -> list[float]:
    return [np.abs(among - each).min(initial=np.inf) for each in frequencies]


def summary(name: str, separate: list[float], listed: list[float]) -> str:
    found, true = (np.sum(np.array(each) <= TOLERANCE) for each in (separate, listed))
    return (
        f"{name:26} separate modes found {found}/{len(separate)}; listed ones true "
        f"{true}/{len(listed)}, median {np.median(listed):.2f} Hz, worst {max(listed):.2f} Hz"
    )


def modal_rooms(seeds: range) -> None:
    for name, measured in CASES.items():
        separate, listed, errors = [], [], []
        for room in map(ModalRoom.drawn, seeds):
            measurement = measured(room)
            modes, points = modes_of(measurement), points_of(measurement)
            frequencies, levels = np.array([m.frequency for m in modes]), room.levels_db(points)
            listed += misses(frequencies, room.frequencies)
            for index in room.separate(points, BAND):
                separate += misses(room.frequencies[[index]], frequencies)
                if separate[-1] <= TOLERANCE:
                    mode = modes[np.abs(frequencies - room.frequencies[index]).argmin()]
                    errors.append((mode.t60 / room.t60s[index] - 1, mode.level_db - levels[index]))
        t60, level = np.percentile(np.abs(errors), 90, axis=0)
        print(f"{summary(name, separate, listed)}; 90%: T60 {t60:.0%}, level {level:.1f} dB")


def image_source_rooms(seeds: range) -> None:
    """The truth is a rigid room's. The separate modes are judged as if all had a T60 of 0.8 s."""
    for name in ("moving", "stationary"):
        separate, listed = [], []
        for seed in seeds:
            room = ModalRoom.drawn(seed, 0.8)
            corner = (room.lower + room.upper) / 2
            walls = {"lower": list(-corner), "upper": list(room.size - corner)}
            source = list(room.source - corner)
            scene = {"room": walls, "source": source, "noise_source": [0, 0.8, 0]}
            both = sfviewer.simulate("room-modes", seed=seed, **scene)
            measurement = sfviewer.Measurement(both.fs, **{name: getattr(both, name)})
            frequencies = np.array([mode.frequency for mode in modes_of(measurement)])
            listed += misses(frequencies, eigenfrequencies(room.size, both.fs)[0])
            chosen = room.separate(points_of(measurement) + corner, BAND)
            separate += misses(room.frequencies[chosen], frequencies)
        print(summary(f"image sources, {name}", separate, listed))


def diffuse_fields(seeds: range) -> None:
    """Decaying noise stands for a hall, whose modes overlap at every frequency."""
    for count in (1, 16):
        false = []
        for random in map(np.random.default_rng, seeds):
            rirs = random.standard_normal((count, RATE)) * 10 ** (-3 * np.arange(RATE) / RATE / 0.6)
            microphones = sfviewer.RirSet(rirs, random.uniform(0, 20, (count, 3)))
            false.append(len(modes_of(sfviewer.Measurement(RATE, stationary=microphones))))
        print(f"diffuse, {count} stationary: {sum(false)} false modes in {len(false)} fields")


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), *(12, 100)[len(sys.argv) - 1 :])
    for part in (modal_rooms, image_source_rooms, diffuse_fields):
        part(range(first, first + count))
    print(f"search: median {np.median(seconds):.2f} s of CPU, longest {max(seconds):.2f} s")
