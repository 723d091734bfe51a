"""Figures for docs/results.md: levels against known pascals, and the time to calibrate."""

import io
import sys
import tempfile
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import sfviewer
from sfviewer.cli import main
from sfviewer.core.data.calibration import SplReading
from sfviewer.core.dsp.calibrating import calibrated
from sfviewer.core.io.calibration_file import read_calibration
from support import error_db
from support.calibration import PASCALS, PLACES, c_weighted, played, spl, write_files


def worst_error(measurement: sfviewer.Measurement, true: float) -> float:
    spectrum = sfviewer.estimate(measurement, beta=0, lambda0=1e-6).spectra(np.array(PLACES[:1]))[0]
    inside = (measurement.frequencies > 25) & (measurement.frequencies < 185)
    return np.abs(20 * np.log10(abs(spectrum[inside]) * measurement.calibration.gain) - true).max()


def levels(kind: str, flags: str) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        main(f"import {flags} --calibration mic.txt --calibrator tone.wav -o out.npz".split())
    made = sfviewer.load("out.npz")
    pressure = PASCALS * played() / (2**0.5 if kind == "still" else 1)  # the median of two gains
    microphone, by_tone = made.calibration.microphone, made.calibration.reading
    for name, curve, reading in (
        ("calibrator, no file", None, by_tone),
        ("calibrator", microphone, by_tone),
        ("meter, Z", microphone, SplReading("z", spl(pressure))),
        ("meter, C", microphone, SplReading("c", spl(c_weighted(pressure)))),
    ):
        error = worst_error(calibrated(made, curve, reading), spl(pressure))
        print(f"{kind}, {name}: at most {error:.2f} dB off")


def speed() -> None:
    random, microphone = np.random.default_rng(0), read_calibration("mic.txt")[0]
    signal, valid = random.standard_normal(60_000), np.arange(60_000) % 9000 > 200
    moving = sfviewer.Recording(signal, np.zeros((60_000, 3)), signal[:500], valid=valid)
    made = sfviewer.Measurement(1000, moving)
    for name, curve in (("applying", microphone), ("removing", None)):
        start = time.process_time()
        made = calibrated(made, curve)
        print(f"{name} it on 60 s at 1000 Hz: {time.process_time() - start:.2f} s of CPU")
    print(f"what is left of it: {error_db(made.moving.signal, moving.signal):.0f} dB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for kind, flags in write_files(Path(folder)).items():
            levels(kind, flags)
        speed()
