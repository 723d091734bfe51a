"""The live map against the truth, on simulated takes that are tracked live by sound.

    python benchmarks/live_map.py [CASE ...] [--seeds 100 103] [--seconds 45]

For each take it prints when the map first says "good enough", and the predicted and the true NMSE
then and at the end. Both are over the area and 20–300 Hz, for the loudspeaker that is known least.
The level's error is the 95th percentile at 200 Hz, over all maps' known pixels. Times are CPU time.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sfviewer.core.base.progress import silent
from sfviewer.core.data.geometry import Box
from sfviewer.core.measuring.live import LiveTake
from sfviewer.core.measuring.live_map import AREA, Mapper
from sfviewer.core.measuring.setup import Setup
from sfviewer.core.measuring.visits import Visits
from support import error_db
from support.stereo import stereo_take

CASES = {
    "plain": {},
    "fast": {"speed": 0.9, "drift_ppm": -100},
    "unlevel": {"height": 0.1},
    "rumble": {"rumble_db": -32},
    "rough": {
        "tail_db": 9,
        "noise_db": -60,
        "rumble_db": -45,
        "hum_db": -55,
        "knocks": (8.2, 13.7, 24.1),
        "shadows": [(0, 10, 10.5), (1, 17, 17.5)],
    },
}
BINS = np.arange(10, 151)
STRIDE = 4  # pixels between the points at which the truth is computed


def true_error(live, true, points):
    heard, setup = live.so_far(), live.setup
    mapper, errors = Mapper(setup.excitation, setup.layout, heard.rate), []
    for loudspeaker, spectra in enumerate(true):
        visits = Visits(heard, mapper.sweep, loudspeaker, Box.around(points), silent)
        field = [mapper.field(visits, each, points)[0] for each in BINS]
        errors.append(error_db(np.transpose(field), spectra[:, BINS]))
    return max(errors)


def evaluate(take):
    live = LiveTake(Setup(take.played, take.layout))
    pixels = Box.centred(take.layout.start, (*AREA, 0)).grid(0.02).reshape(50, 40, 3)
    points = pixels.swapaxes(0, 1)[1::STRIDE, 1::STRIDE].reshape(-1, 3)
    true = [np.fft.rfft(take.room.true_rirs(points, k, 1000, 500)) for k in range(2)]
    first, levels, pushing, mapping = "never good enough", [], 0.0, 0.0
    for second, block in enumerate(
        take.samples[: len(take.samples) // 48000 * 48000].reshape(-1, 48000), 1
    ):
        began = time.process_time()
        live.push(block)
        pushed = time.process_time()
        shown = live.map(200)
        pushing, mapping = pushing + pushed - began, max(mapping, time.process_time() - pushed)
        level, known = (one[1::STRIDE, 1::STRIDE].ravel() for one in (shown.level_db, shown.known))
        levels.extend(np.abs(level - 20 * np.log10(np.abs(true[0][:, 100])))[known])
        if shown.good_enough and first.startswith("never"):
            error = true_error(live, true, points)
            first = f"good at {second} s: predicted {shown.predicted_db:.1f}, true {error:.1f} dB"
    return (
        f"{first}; at the end {shown.predicted_db:.1f}, {true_error(live, true, points):.1f} dB; "
        f"level {np.percentile(levels or [np.nan], 95):.1f} dB; "
        f"tracking {pushing / second:.2f} of real time, a map {mapping:.2f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seeds", nargs=2, type=int, default=(100, 103))
    parser.add_argument("--seconds", type=float, default=45)
    options = parser.parse_args()
    for case in options.cases:
        for seed in range(*options.seeds):
            take = stereo_take(None, options.seconds, seed=seed, **CASES[case])
            print(f"{case} {seed}: {evaluate(take)}", flush=True)


if __name__ == "__main__":
    main()
