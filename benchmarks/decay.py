"""The decay times of docs/results.md.

    python benchmarks/decay.py [library] [noise] [simulated] [time] [measured --shared FOLDER]

FOLDER holds data/kth, data/polimi, data/epfl and cases/rumble.
The parts "library" and "measured" need pyrato.
"""

import argparse
import contextlib
import io
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import sfviewer
from sfviewer.cli import main as command
from sfviewer.core.analysis.decay import DecayBand, clarity, decay_bands, energy_decay_curve
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.maps import plane_map
from sfviewer.core.analysis.waterfall import waterfall
from sfviewer.core.data.geometry import Plane
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.fit import automatic_settings, fit
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.decays import by_pyrato, listed
from support.rooms import decaying_noise

NAMES = ("edt", "t20", "t30", "fitted", "c50")


def values(band: DecayBand) -> np.ndarray:
    return np.array([getattr(band, name) for name in NAMES], float)


def compare(title: str, bands: list[DecayBand], references: list[np.ndarray]) -> None:
    print(f"{title}: ours / the reference\n  band", *(f"{name:>15}" for name in NAMES))
    for band, reference in zip(bands, references, strict=True):
        pairs = (f"{a:6.2f} / {b:6.2f}" for a, b in zip(values(band), reference, strict=True))
        print(f"{band.frequency:6g}", *(pair.replace("nan", "  -") for pair in pairs), flush=True)


def outside(rirs: np.ndarray, fs: float, centre: float) -> np.ndarray:
    """What pyrato reads, with its T20 beside our fitted time."""
    try:
        found = by_pyrato(rirs, fs, centre)
    except ValueError:  # it finds no decay
        return np.full(len(NAMES), np.nan)
    return np.array([found.get(name, found["t20"]) for name in NAMES])


def library() -> None:
    rirs = decaying_noise(40, 4000, 0.8, 1.5, floor_db=-55)
    bands = decay_bands(*listed(rirs, 4000), (60, 1000))
    compare("Decaying noise, by pyrato", bands, [outside(rirs, 4000, b.frequency) for b in bands])


def noise() -> None:
    print("RT60 0.6 s in noise: the share that is given, and the worst change (% or dB)")
    for count, takes in ((30, 10), (1, 100)):
        for floor in (-15, -20, -25, -35, -45):
            changes = []
            for seed in range(takes):
                both = (decaying_noise(count, 1000, 0.6, 1, each, seed) for each in (-200, floor))
                clean, noisy = (decay_bands(*listed(rirs, 1000), (60, 250)) for rirs in both)
                for a, b in zip(map(values, clean), map(values, noisy), strict=True):
                    changes.append([*(100 * (b[:4] / a[:4] - 1)), b[4] - a[4]])
            shares, worst = np.isfinite(changes).mean(0), np.nanmax(np.abs(changes), 0, initial=0)
            cells = (f"{n} {s:4.0%} {w:5.1f}" for n, s, w in zip(NAMES, shares, worst, strict=True))
            print(f"{count:2} points, {floor} dB:", "   ".join(cells), flush=True)


def automatic(measurement: Measurement) -> AnalysedField:
    return AnalysedField(fit(Engine(measurement), *automatic_settings(measurement)), measurement)


def simulated() -> None:
    paper = replace(preset("paper"), stationary="none")
    for changes in ({}, {"snr_db": 15}, {"rt60": 0.4}):
        made = simulate(replace(paper, **changes))
        room = made.measurement
        true, found = (
            decay_bands(AnalysedField(field, room), room.region.even_points(), (20, 480))
            for field in (made.truth, sfviewer.estimate(room))
        )
        compare(f"The paper's room {changes}, by its true field", found, list(map(values, true)))


def imported(*flags: object) -> Measurement:
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        command(["import", *map(str, flags), "-o", f"{folder}/room.npz"])
        return sfviewer.load(f"{folder}/room.npz")


def raw_rooms(data: Path) -> Iterator[tuple[str, Measurement, np.ndarray, float]]:
    import soundfile
    from scipy.io import loadmat

    half = ("--use-every", 2, "--max-frequency", 1500)
    raw = loadmat(file := data / "kth/BalderRIR.mat", simplify_cells=True)["out"]["image"].T
    yield (
        "KTH",
        imported("--rirs", file, "--time-axis", 0, "--spacing", "0.03,0,0", *half),
        raw,
        11250,
    )
    yield "KTH, synthesised motion", sfviewer.load(data / "kth/balder-moving.npz"), raw, 11250
    for source in (1, 5, 9):
        raw, fs = soundfile.read(file := data / f"polimi/rir_source_{source}.wav")
        yield (
            f"Milano {source}",
            imported("--rirs", file, "--spacing", "0,0.03,0", *half),
            raw.T,
            fs,
        )
    raw = loadmat(data / "epfl/measurements_200_1kHz.mat")["measurements"][:, 4].reshape(49, -1)
    positions = np.loadtxt(data / "epfl/positions-relabelled.csv", delimiter=",", skiprows=1)
    room = Measurement(1000, stationary=sfviewer.RirSet(raw, positions), c=346.1)
    yield "EPFL, model-inferred positions", room, raw, 1000


def measured(shared: Path) -> None:
    for name, room, raw, fs in raw_rooms(shared / "data"):
        band = (30, 250) if fs == 1000 else (125, 1000)
        bands = decay_bands(automatic(room), room.region.even_points(), band)
        compare(f"{name}, by pyrato", bands, [outside(raw, fs, b.frequency) for b in bands])
        if name.startswith("Milano"):  # pyrato finds hardly any decay there
            own = decay_bands(*listed(raw, fs), band)
            compare(f"{name}, by our reading of the raw RIRs", bands, list(map(values, own)))
    case = shared / "cases/rumble"
    files = ("--recording", case / "take.flac", "--excitation", case / "sweep.wav")
    room = imported(*files, "--track", case / "track.csv", "--up", "z", "--max-frequency", 300)
    truth = np.load(case / "truth.npz")
    true = decay_bands(*listed(np.fft.irfft(truth["spectra"]), room.fs), (30, 250))
    found = decay_bands(automatic(room), truth["positions"], (30, 250))
    compare("The take with rumble, by its true RIRs", found, list(map(values, true)))


def timing() -> None:
    measurement = sfviewer.simulate()
    estimate, region = sfviewer.estimate(measurement), measurement.region
    points, plane = region.even_points(), Plane("xy", region.centre[2], region, 65)
    for name, work in {
        "octaves": lambda field, band: decay_bands(field, points, band),
        "thirds": lambda field, band: decay_bands(field, points, band, 3),
        "energy decay": lambda field, band: energy_decay_curve(field, points, band),
        "clarity map": lambda field, band: plane_map(field, plane, clarity(field, band)),
        "waterfall": lambda field, band: waterfall(field, points, np.arange(60) / 220, 0.17, 3),
    }.items():
        field, seconds = AnalysedField(estimate, measurement), []
        for band in ((20, 480), (30, 400)):
            start = time.process_time()
            work(field, band)
            seconds.append(1000 * (time.process_time() - start))
        print(f"{name}: {seconds[0]:.0f} ms of processor time, then {seconds[1]:.0f} ms a change")


def main() -> None:
    parts = {"library": library, "noise": noise, "simulated": simulated, "time": timing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    options = parser.parse_args()
    parts["measured"] = lambda: measured(options.shared)
    for name in options.parts:
        parts[name]()


if __name__ == "__main__":
    main()
