"""How exact the SNR of each octave is, against noise of a known level. It takes half a minute.

python benchmarks/snr.py
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sfviewer.core.importing.health.findings import Health
from sfviewer.core.importing.health.health import check_health
from sfviewer.core.importing.still.folder import RecordingFolder
from sfviewer.core.importing.still.importer import import_recordings
from sfviewer.core.io.excitation import Excitation
from support import octaves, still, takes

SEEDS = range(100, 106)


def take(kind: str, speed: float, snrs: np.ndarray, seed: int) -> Health:
    clean = takes.perform(takes.lissajous(seed, speed), 12, kind, snr_db=200, seed=seed).clean
    return check_health(octaves.noisy_take(clean, snrs, seed))


def rirs(count: int, snrs: np.ndarray, seed: int) -> Health:
    return check_health(octaves.noisy_rirs(snrs, count=count, seed=seed))


def recordings(snrs: np.ndarray, seed: int) -> Health:
    periods = 8
    played = np.tile(Excitation(700, 0.5).cycle(), (periods, 1))
    heard = still.heard_at(still.room(), played, still.PLACES[seed % 3], 0)[: len(played)]
    heard = heard + octaves.noise_for(heard, still.RATE, snrs - 10 * np.log10(periods - 1), seed)
    with tempfile.TemporaryDirectory() as name:
        folder = RecordingFolder(still.write_folder(Path(name), played, [heard / 4 / heard.max()]))
        choices = replace(folder.choices(), max_frequency=700, latency=0.0, drift_ppm=0.0)
        return import_recordings(folder, choices).health


CASES = {
    "take, sweep, 0.5 m/s": lambda *given: take("sweep", 0.5, *given),
    "take, sweep, 1 m/s": lambda *given: take("sweep", 1.0, *given),
    "take, noise, 0.5 m/s": lambda *given: take("noise", 0.5, *given),
    "16 RIRs": lambda *given: rirs(16, *given),
    "1 RIR": lambda *given: rirs(1, *given),
    "still recording": recordings,
}


def main() -> None:
    print("The true SNRs are 8 to 22 dB. Errors in dB, by octave:", *octaves.CENTRES)
    for name, case in CASES.items():
        errors = []
        for seed in SEEDS:
            snrs = np.random.default_rng(seed).uniform(8, 22, len(octaves.CENTRES))
            errors.append(octaves.errors_db(case(snrs, seed).snr, snrs))
        found = np.ma.masked_invalid(errors)
        print(
            f"{name:22} mean {found.mean(axis=0).round(1)}, RMS {np.sqrt(np.mean(found**2)):.1f}, "
            f"worst {np.abs(found).max():.1f}, given for {found.count()} of {found.size}",
            flush=True,
        )


if __name__ == "__main__":
    main()
