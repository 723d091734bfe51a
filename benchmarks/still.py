"""How exact a still microphone's RIRs are, for each way of timing them. It takes a minute.

python benchmarks/still.py
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.still.folder import RecordingFolder
from sfviewer.core.importing.still.importer import import_recordings
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.simulation.listening_room import ListeningRoom
from support import still
from support.stereo import START

TOP, BAND, DRIFT_PPM, SEEDS = 300, (30, 270), 80.0, (101, 102, 103)


def looped(count: int, pilot: bool) -> np.ndarray:
    return np.tile(Excitation(TOP, 0.5, channels=count, pilot=pilot).cycle(), (5, 1))


CASES = {
    "pilot": (looped(1, True), {}),
    "pilots of two loudspeakers": (looped(2, True), {}),
    "bass sweep and a loopback": (looped(1, False), {"loopback": 1}),
    "one sweep of 1 s": (still.log_sweep(1), {}),
    "one sweep of 4 s": (still.log_sweep(4), {}),
    "one sweep of 4 s, drift given": (still.log_sweep(4), {"drift_ppm": DRIFT_PPM}),
}


def measure(played: np.ndarray, given: dict, seed: int) -> tuple[float, float]:
    """Return the worst loudspeaker's NMSE over four places, and the CPU seconds for each place."""
    random, loudspeakers = np.random.default_rng(seed), still.PAIR[: played.shape[1]]
    room = ListeningRoom(loudspeakers, START, noise_db=None, seed=seed)
    places = [tuple(np.round(START + random.uniform(-0.4, 0.4, 3), 3)) for _ in range(4)]
    recordings = []
    for place, latency in zip(places, random.uniform(0.2, 1.2, 4), strict=True):
        heard = still.roughened(still.heard_at(room, played, place, latency, DRIFT_PPM), seed)
        if "loopback" in given:
            wire = still.recorded(played[:, 0], latency, DRIFT_PPM)
            heard = np.column_stack([heard, np.pad(wire, (0, len(heard) - len(wire)))])
        recordings.append(heard)
    choices = ImportChoices(max_frequency=TOP, loudspeakers=loudspeakers, **given)
    with tempfile.TemporaryDirectory() as folder:
        still.write_folder(Path(folder), played, recordings, places)
        began = time.process_time()
        made = import_recordings(RecordingFolder(folder), choices).measurement
        seconds = time.process_time() - began
    rirs = [one.stationary.rirs for one in made.each_loudspeaker]
    return still.rir_errors(room, rirs, places, made.fs, BAND).max(), seconds / len(places)


if __name__ == "__main__":
    for name, case in CASES.items():
        errors, seconds = np.transpose([measure(*case, seed) for seed in SEEDS])
        print(f"{name:32} worst NMSE {errors.max():.0f} dB, {np.median(seconds):.2f} s a place")
