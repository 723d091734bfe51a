"""How well `sfviewer track` follows a microphone in the simulated living room.

    python benchmarks/tracking.py [SEEDS] [FIRST_SEED] [SECONDS]

Each seed draws the room, the layout, the hand's path, the latency and a drift within ±100 ppm. In
every take a body blocks each loudspeaker once for 0.5 s, and the microphone never returns to the
start. The tracker was developed on seeds below 2000. The last two columns are the live tracker's
RMS error in the worse of x and y, and its greatest lag. The exit status is 1 if a target is missed.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.pilot_takes import CEILING, random_layout, rms, simulate_take

TARGETS = {"x mm": 5, "y mm": 5, "z mm": 20, "drift ppm": 0.2, "CPU share": 0.25}
MORE = ["peak x, y mm", "lost s", "live mm", "live lag s"]


class Case(NamedTuple):
    """The hand's top speed, the tail's level above the direct sound, and what gives the height."""

    speed: float
    tail_db: float
    height_from: str | None = None


CASES = {
    "pair, 0.4 m/s, tail +3 dB": Case(0.4, 3),
    "pair, 1 m/s, tail +9 dB": Case(1.0, 9),
    "three, 1 m/s, tail +9 dB": Case(1.0, 9, "loudspeaker"),
    "ceiling, 0.4 m/s, tail +3 dB": Case(0.4, 3, "ceiling"),
    "ceiling, 1 m/s, tail +9 dB": Case(1.0, 9, "ceiling"),
}


def simulate(case, seed, seconds):
    layout = random_layout(seed, third=case.height_from == "loudspeaker")
    count = len(layout.loudspeakers)
    starts = np.random.default_rng([seed, 4]).uniform(4, seconds - 1.5, count)
    shadows = [(k, start, start + 0.5) for k, start in enumerate(starts)]
    height = 0.15 if case.height_from else 0
    return simulate_take(
        seed, seconds, case.speed, height, layout, tail_db=case.tail_db, shadows=shadows
    )


def trial(case, take, folder):
    """Return the figures of `TARGETS`, and then those of `MORE`."""
    began = time.process_time()
    track = take.track(folder, ceiling=CEILING if case.height_from == "ceiling" else None)
    share = (time.process_time() - began) * take.rate / len(take.heard)
    errors = take.errors(track.times, track.positions)
    x, y, z = rms(errors)
    z = z if track.dimensions == 3 else np.nan
    drift = abs(track.drift_ppm - take.drift_ppm)
    live = np.nan, np.nan
    if case.height_from != "ceiling":
        tracker, lag = take.track_live()
        live = rms(take.errors(*tracker.path()))[:2].max(), lag
    return x, y, z, drift, share, np.abs(errors[:, :2]).max(), track.lost_seconds, *live


def main(seeds=10, first=2000, seconds=20):
    names, missed = [*TARGETS, *MORE], False
    print(f"{'median / worst':30}{''.join(f'{name:>14}' for name in names)}  with z")
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            takes = (simulate(case, seed, seconds) for seed in range(first, first + seeds))
            figures = np.ma.masked_invalid([trial(case, take, Path(folder)) for take in takes])
        usual, worst = np.ma.median(figures, axis=0), figures.max(axis=0)
        cells = [
            f"{a:.3g} / {b:.3g}" if b is not np.ma.masked else "–"
            for a, b in zip(usual.round(2), worst.round(2), strict=True)
        ]
        given = f"{figures[:, 2].count()} of {seeds}"
        print(f"{name:30}{''.join(f'{cell:>14}' for cell in cells)}  {given}", flush=True)
        missed |= bool((worst[: len(TARGETS)] > list(TARGETS.values())).filled(False).any())
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
