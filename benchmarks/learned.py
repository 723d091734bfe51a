"""Figures for docs/results.md: the learned methods and their predicted errors against the truth.

    python benchmarks/learned.py PART … [--rooms FOLDER] [--settling]

The parts are `measured`, `stationary`, `moving` and `hard`. FOLDER holds the measured rooms. With
--settling, the cases are those on which the constants were settled, and not those that are
reported. speed.py has the times.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from measured_rooms import kth, measured_cases, synthesised_pass
from quality import best_by_truth, octave_misses
from rooms import BAND, paper_scene

import sfviewer
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.metrics import Band
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.fit import fit, requested_settings
from sfviewer.core.quality.uncertainty import against_measurement, uncertainty
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from support.modal import ModalRoom

HARD_SCENES = {
    "1 cm of tracker error": {"position_error": 0.01},
    "SNR 5 dB": {"snr_db": 5},
    "no noise": {"snr_db": None},
    "RT60 0.6 s": {"rt60": 0.6},
    "2 s": {"samples": 2000},
    "32 s": {"samples": 32_000},
    "circle": {"paths": (MicrophonePath("circle"),)},
    "line": {"paths": (MicrophonePath("line"),)},
    "noise, not periodic": {"excitation": "noise"},
}


@dataclass(frozen=True)
class Figures:
    """The NMSE in dB of the `paper`'s method, of the `learned` one and of `auto`'s choice.

    `misses` has, for the first two, the predicted over the true error in dB: overall, and then in
    each octave.
    """

    paper: float
    learned: float
    auto: float
    misses: np.ndarray

    def __str__(self) -> str:
        levels = f"{self.paper:6.1f} {self.learned:6.1f} {self.auto:6.1f}"
        return f"{levels}  {self.misses[0].round(1)} {self.misses[1].round(1)}"


def compare(measurement: Measurement, band: Band, measured: bool = False) -> Figures:
    """Stationary microphones meet Auto KRR-SD, and moving ones KRR-MD at its best by the truth."""
    engine, kind = Engine(measurement), "krr-m" if measurement.moving else "krr-s"
    settings, names = requested_settings(measurement, "auto")
    paper = fit(engine, settings, [name for name in names if name != "method"])
    if measurement.moving:
        paper = engine.fit(best_by_truth(engine, paper.settings, band)[1])
    learned, auto = engine.fit(Settings(kind + "l")), fit(engine, settings, names)
    if not learned.converged:
        print("  The learned method did not converge.")
    misses = []
    for estimate in (paper, learned):
        expected, true = uncertainty(engine, estimate), engine.score(estimate)
        expected = against_measurement(expected) if measured else expected
        predicted = expected.score_of(expected.at(measurement.reference.positions))
        inside = (true.frequencies >= band[0]) & (true.frequencies <= band[1])
        overall = 10 * np.log10(predicted.error[inside].sum() / true.error[inside].sum())
        misses.append([overall, *octave_misses(predicted, true, band)])
    levels = (engine.score(each).nmse_db(band) for each in (paper, learned, auto))
    return Figures(*levels, np.array(misses))


def summarise(name: str, rows: list[Figures]) -> None:
    paper, learned, auto = np.array([(row.paper, row.learned, row.auto) for row in rows]).T
    gains, lost = paper - learned, auto - np.minimum(paper, learned)
    print(
        f"{name}, {len(rows)} cases: {paper.mean():.1f} and {learned.mean():.1f} dB; gain",
        f"{gains.mean():.2f}, from {gains.min():.1f} to {gains.max():.1f};",
        f"auto at most {lost.max():.2f} above the better",
    )
    if len({row.misses.shape for row in rows}) > 1:
        return
    for index, method in enumerate(("paper's", "learned")):
        misses = np.array([row.misses[index] for row in rows])
        within = (np.abs(misses[:, 0]) <= 2) & (np.abs(misses[:, 1:]).max(axis=1) <= 3)
        print(
            f"  {method}, predicted − true: mean {misses.mean(axis=0).round(1)}; overall from",
            f"{misses[:, 0].min():.1f} to {misses[:, 0].max():.1f}; {within.sum()} cases within",
            "2 dB overall and 3 dB in each octave",
        )


def measured_rooms(folder: Path, settling: bool) -> None:
    rooms = defaultdict(list)
    for room, measurement in measured_cases(folder, settling):
        rooms[room.name].append(figures := compare(measurement, room.band, measured=True))
        print(f"{room.name:7}{len(measurement.stationary.rirs):3}", figures, flush=True)
    for name, rows in rooms.items():
        summarise(name, rows)
    summarise("All rooms", [row for rows in rooms.values() for row in rows])


def simulated(seed: int, **changes: object) -> Measurement:
    return simulate(replace(paper_scene(seed), reference_spacing=0.083, **changes)).measurement


def paper_scenes(seeds: range, moving: bool) -> None:
    rows, array = [], preset("paper").stationary
    for seed in seeds:
        take = (
            simulated(seed) if moving else replace(simulated(seed, stationary=array), moving=None)
        )
        rows.append(compare(take, BAND))
        print(f"seed {seed:3}", rows[-1], flush=True)
    summarise("The paper's scene", rows)


def with_rumble_and_hum(take: Measurement) -> Measurement:
    """Add rumble below 30 Hz at −6 dB, and hum at 50 and 150 Hz at −13 and −23 dB."""
    signal = take.moving.signal
    times = np.arange(signal.shape[1]) / take.fs
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(len(times)))
    rumble = np.fft.irfft(white / (1 + (np.fft.rfftfreq(len(times), times[1]) / 30) ** 2))
    hum = 0.3 * np.sin(2 * np.pi * 49.9 * times) + 0.1 * np.sin(2 * np.pi * 149.7 * times)
    added = signal.std() * (0.5 * rumble / rumble.std() + hum)
    return replace(take, moving=replace(take.moving, signal=signal + added))


def hard_cases(seed: int, folder: Path | None) -> Iterator[tuple[str, Measurement, Band]]:
    if folder:
        room = kth(folder)
        yield "KTH, sparse pass", synthesised_pass(room, 12, seed), room.band
        yield "KTH, slow pass", sfviewer.load(folder / "kth" / "balder-moving.npz"), (50, 1000)
    for each in range(seed, seed + 3):
        modal = ModalRoom.drawn(each, t60=1.5)
        points = np.random.default_rng(0).uniform(modal.lower, modal.upper, (100, 3))
        truth = RirSet(modal.rirs(points, 1.0), points)
        yield "ringing modes", replace(modal.moving(position_error=0), reference=truth), (25, 170)
    yield "rumble and hum", with_rumble_and_hum(simulated(seed)), BAND
    for name, changes in HARD_SCENES.items():
        yield name, simulated(seed, **changes), BAND


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=("measured", "stationary", "moving", "hard"))
    parser.add_argument("--rooms", type=Path, metavar="FOLDER")
    parser.add_argument("--settling", action="store_true")
    options = parser.parse_args()
    if "measured" in options.parts and not options.rooms:
        parser.error("Give the measured rooms' folder with --rooms.")
    seeds = range(10) if options.settling else range(100, 110)
    print("NMSE of the paper's method, the learned one and auto; then predicted − true error")
    if "measured" in options.parts:
        measured_rooms(options.rooms, options.settling)
    for part in ("stationary", "moving"):
        if part in options.parts:
            paper_scenes(seeds, part == "moving")
    if "hard" in options.parts:
        for name, take, band in hard_cases(seeds[0], options.rooms):
            print(f"{name:22}", compare(take, band, name.startswith("KTH")), flush=True)


if __name__ == "__main__":
    main()
