"""How well "Even out the bass" does at places that it has not seen, and how quick the sum is.

    python benchmarks/summation.py [FOLDER]

FOLDER holds the VR lab's ZoneAWooferImpulseResponsesResampled.mat and its positions.csv. Those
positions are inferred by a model; none were published. Without FOLDER, only simulations are run.
"""

import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sfviewer import Measurement, RirSet, estimate, nmse, simulate
from sfviewer.core.analysis.even_bass import BASS, even_feeds, evenness
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.summation import Feed, SummedField
from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import Box
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.fit import automatic_settings, fit
from sfviewer.core.importing.importer import import_take
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.take import Take
from sfviewer.core.simulation.subwoofers import four_subwoofers
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.summation import LoudspeakerSum, sum_figure
from sfviewer.model.analysis import MAPS
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.loudspeakers import loudspeaker_results
from sfviewer.model.session import MeasurementSource, Session, View
from support.stereo import START, stereo_take

CHOICES = 20
"""Random choices of six microphones. The search's constants were settled on other choices."""
Parts = Sequence[AnalysedField]


def as_measured(fs: float, sets: Sequence[RirSet]) -> Parts:
    """Fields that give back each RIR unchanged at its own position."""
    each = [Measurement(fs, stationary=rirs) for rirs in sets]
    return [AnalysedField(estimate(one, "nearest"), one) for one in each]


def estimated(each: Sequence[Measurement]) -> Parts:
    """As in the window: Auto tunes on loudspeaker 0, and the others get the same settings."""
    settings = fit(Engine(each[0]), *automatic_settings(each[0])).settings
    return [AnalysedField(fit(Engine(one), replace(settings, direction=None)), one) for one in each]


def trial(truth: Parts, seats: Real, ways: dict[str, tuple[Parts, Real]]) -> dict[str, Real]:
    """For each way to choose the feeds: the true spread, the change in level, and CPU seconds."""
    equal = [Feed()] * len(truth)
    before = evenness(SummedField(truth, equal), seats, BASS)
    found = {"equal settings": np.array([before.spread_db, 0, 0])}
    for name, (parts, points) in ways.items():
        start = time.process_time()
        feeds = even_feeds(parts, equal, points, BASS)
        seconds = time.process_time() - start
        after = evenness(SummedField(truth, feeds), seats, BASS)
        found[name] = np.array([after.spread_db, after.level_db - before.level_db, seconds])
    return found


def report(title: str, trials: list[dict[str, Real]]) -> None:
    print(f"\n{title}: mean (least to most) over {len(trials)} trials")
    before = np.array([each["equal settings"][0] for each in trials])
    for name in trials[0]:
        spread, level, seconds = np.array([each[name] for each in trials]).T
        print(
            f"  {name:24} spread {spread.mean():.2f} ({spread.min():.2f} to {spread.max():.2f}) dB,"
            f" level {level.mean():+.1f} ({level.min():+.1f} to {level.max():+.1f}) dB,"
            f" worse in {np.sum(spread > before)}, {seconds.mean():.2f} s",
            flush=True,
        )


def vr_lab(folder: Path) -> None:
    rirs = loadmat(folder / "ZoneAWooferImpulseResponsesResampled.mat")["Imp"].T
    positions = np.loadtxt(folder / "positions.csv", delimiter=",", skiprows=1)
    area, truth = Box.around(positions), as_measured(1200, [RirSet(h, positions) for h in rirs])
    trials: dict[int, list[dict[str, Real]]] = {2: [], 4: [], 8: []}
    for choice in range(CHOICES):
        random = np.random.default_rng(choice)
        six, others = np.split(random.permutation(20), [6])
        known = [RirSet(h[six], positions[six]) for h in rirs]
        fields = estimated([Measurement(1200, stationary=s, region_bounds=area) for s in known])
        for count, done in trials.items():
            woofers = np.sort(random.permutation(8)[:count])
            measured = [truth[index] for index in woofers]
            ways = {
                "estimate from six": ([fields[index] for index in woofers], area.even_points()),
                "six RIRs alone": (measured, positions[six]),
                "all twenty RIRs": (measured, positions),
            }
            done.append(trial(measured, positions[others], ways))
    for count, done in trials.items():
        report(f"VR lab, {count} woofers, at the other fourteen microphones", done)


def sofa() -> None:
    """The window's example, whose area is far larger than the VR lab's."""
    each = four_subwoofers().each_loudspeaker
    truth = as_measured(each[0].fs, [one.reference for one in each])
    seats, fields = each[0].reference.positions, estimated(each)
    trials = []
    for choice in range(CHOICES):
        mixed = np.random.default_rng(choice).permutation(seats)
        ways = {
            "moving microphone": (fields, each[0].region.even_points()),
            "six true RIRs alone": (truth, mixed[:6]),
            "all true RIRs": (truth, mixed),
        }
        trials.append(trial(truth, seats, ways))
    report(f"Four subwoofers, simulated, at {len(seats)} seats", trials)


def rough_take() -> None:
    """A stereo take with rumble, hum, a knock and drifting clocks, which is tracked by sound."""
    area = Box(tuple(np.add(START, (-0.45, -0.35, 0))), tuple(np.add(START, (0.45, 0.35, 0))))
    with tempfile.TemporaryDirectory() as folder:
        take = stereo_take(Path(folder), 45, drift_ppm=60, knocks=[20], rumble_db=-50, hum_db=-70)
        places = take.layout.loudspeakers
        choices = ImportChoices(max_frequency=300, loudspeakers=places, rest_position=START)
        pair = import_take(Take(take.recording, take.excitation), choices).measurement
    seats = area.even_points(60)
    rirs = [take.room.true_rirs(seats, index, pair.fs, pair.length) for index in range(2)]
    truth = as_measured(pair.fs, [RirSet(each, seats) for each in rirs])
    fields = estimated(pair.each_loudspeaker)
    ways = {"moving microphone": (fields, area.even_points()), "all true RIRs": (truth, seats)}
    report("A rough stereo take, simulated, at 60 seats", [trial(truth, seats, ways)])
    for feeds in ([Feed(), Feed()], [Feed(), Feed(-3, 5, inverted=True)]):
        guess, true = (SummedField(parts, feeds) for parts in (fields, truth))
        error = nmse(guess.at(seats), true.at(seats), fs=pair.fs, band=(30, 280))
        spreads = [round(evenness(each, seats, BASS).spread_db, 2) for each in (guess, true)]
        print(f"  {feeds[1]}: NMSE {error:.1f} dB; estimated and true spread {spreads} dB")


def redraws() -> None:
    """The CPU time of the pictures after a change of gain, with their expected errors."""
    pair = Measurement.of_loudspeakers(simulate(source=at) for at in ((2, 0, 0), (0, 1.5, 0.25)))
    for count in (2, 8):
        many = Measurement.of_loudspeakers([pair] * (count // 2))
        loaded = LoadedMeasurement.load(MeasurementSource("", measurement=many))
        result = loaded.solve(loaded.default_settings)
        for each in loudspeaker_results(result):
            each.loaded.predictor.uncertainty(each.estimate)
        session, times = Session(view=loaded.default_view(View())), {}
        for name in MAPS:
            seconds = []
            for gain in range(6):
                changed = session.with_feeds([Feed(-gain)]).with_analysis(map=name, smoothing=6)
                start = time.process_time()
                sum_figure(LoudspeakerSum.of(AnalysisInput.of(result, changed)))
                seconds.append(time.process_time() - start)
            times[name] = f"{1000 * np.median(seconds[1:]):.0f} ms"
        print(f"\nThe paper's scene, {count} loudspeakers, a change of gain: {times}")


if __name__ == "__main__":
    if sys.argv[1:]:
        vr_lab(Path(sys.argv[1]))
    sofa()
    rough_take()
    redraws()
