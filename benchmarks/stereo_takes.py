"""The field that a stereo pair and one microphone give, in the simulated living room.

    python benchmarks/stereo_takes.py [SEEDS] [FIRST_SEED]

Each take lasts 45 s and covers 1.0 × 0.8 m, up to 300 Hz, with a knock, rumble and hum. The hand
stays within ±2 cm of the start's height, and the ceiling is not given. KRR-M's NMSE over 30–280 Hz
is taken in the start's plane, for each loudspeaker: with the tracked path, with the true x and y
and the true clocks, and as predicted.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import sfviewer
from sfviewer.core.data.geometry import Box
from sfviewer.core.importing.importer import import_take
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.take import Take
from support.stereo import START, stereo_take

BAND = (30, 280)
AREA = Box(tuple(np.add(START, (-0.45, -0.35, 0))), tuple(np.add(START, (0.45, 0.35, 0))))
POINTS = np.random.default_rng(0).uniform(AREA.lower, AREA.upper, (60, 3))


def errors(take, measurement):
    """Return the true and the predicted NMSE of each loudspeaker."""
    rows = []
    for k, one in enumerate(measurement.each_loudspeaker):
        truth = sfviewer.RirSet(take.room.true_rirs(POINTS, k, one.fs, one.length), POINTS)
        one = replace(one, region_bounds=AREA)
        field = sfviewer.estimate(one, "krr-m")
        true = sfviewer.nmse(field.at(POINTS), truth.rirs, fs=one.fs, band=BAND)
        rows.append((true, sfviewer.uncertainty(one, field).score.nmse_db(BAND)))
    return np.transpose(rows)


def one_take(seed: int, folder: Path):
    random = np.random.default_rng([seed, 13])
    take = stereo_take(
        folder,
        45,
        seed=seed,
        speed=random.uniform(0.3, 1.0),
        drift_ppm=random.uniform(-100, 100),
        tail_db=random.uniform(3, 9),
        shadows=[(k, start, start + 0.5) for k, start in enumerate(random.uniform(6, 40, 2))],
        knocks=[random.uniform(6, 40)],
        rumble_db=-50,
        hum_db=-70,
    )
    choices = ImportChoices(max_frequency=300, loudspeakers=take.layout.loudspeakers)
    began = time.process_time()
    files = Take(take.recording, take.excitation)
    tracked = import_take(files, replace(choices, rest_position=START))
    seconds = time.process_time() - began

    level = np.column_stack([take.times, take.positions[:, :2], np.full(len(take.times), START[2])])
    np.savetxt(folder / "track.csv", level, delimiter=",", header="time,x (m),y (m),z (m)")
    clocks = {"latency": take.latency, "drift_ppm": take.drift_ppm, "track_offset": 0}
    files = Take(take.recording, take.excitation, folder / "track.csv")
    known = import_take(files, replace(choices, **clocks))
    found, predicted = errors(take, tracked.measurement)
    return found, errors(take, known.measurement)[0], predicted, seconds, tracked.health


def main(count: int = 8, first: int = 100) -> None:
    rows = []
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            *levels, seconds, health = one_take(seed, Path(folder))
        rows.append(levels)
        print(seed, *np.round(levels, 1), f"{seconds:.1f} s.", health.verdict, flush=True)
    found, known, predicted = np.moveaxis(rows, 1, 0)
    print(f"Tracked by sound: {found.mean():.1f} dB, at worst {found.max():.1f} dB")
    print(
        f"True x and y: {known.mean():.1f} dB; tracking costs at most {(found - known).max():.1f}"
    )
    print(f"Predicted, less true: {(predicted - found).mean():+.1f} dB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
