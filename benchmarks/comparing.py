"""How far a comparison's A − B is from the true one, and how quickly it is computed again.

    python benchmarks/comparing.py [MEASUREMENT]

Both sides get their automatic estimate. A measurement of stationary microphones is also compared
with itself, as its even microphones against its odd ones.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import sfviewer
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from sfviewer.figures.analysis.comparison import ComparedPair, compare
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.model.compared import ComparedRequest
from sfviewer.model.session import MeasurementSource, Session, View
from support.rough import Knock, RoughTake


def paired(a: Measurement, b: Measurement) -> ComparedPair:
    first, second = (ComparedRequest(MeasurementSource("", measurement=m)).solve() for m in (a, b))
    view = replace(first.loaded.default_view(View()), frequency=100)
    session = Session(view=view).with_analysis(map="third", smoothing=6)
    return ComparedPair(AnalysisInput.of(first, session), second)


def differences(pair: ComparedPair) -> tuple[np.ndarray, np.ndarray]:
    pictures = compare(pair)
    curve, (low, high) = pictures.difference.curves["A − B"], pair.band
    return curve.y[(curve.x >= low) & (curve.x <= high)], pictures.maps[2].image.values


def print_errors(name: str, pair: ComparedPair, true: tuple = (0, 0)) -> None:
    curve, image = (found - each for found, each in zip(differences(pair), true, strict=True))
    print(
        f"{name}, {pair.band[0]:.0f}–{pair.band[1]:.0f} Hz: the curve is off by "
        f"{np.sqrt(np.mean(curve**2)):.2f} dB RMS and {np.abs(curve).max():.2f} dB at most, and "
        f"the map of the 100 Hz third by {np.sqrt(np.nanmean(image**2)):.2f} dB RMS"
    )


def print_times(pair: ComparedPair) -> None:
    for result in (pair.a.result, pair.other):
        result.loaded.predictor.uncertainty(result.estimate)
    for kind in ("frequency", "third", "band", "flatness", "clarity"):
        times = []
        for step, smoothing in enumerate((0, 48, 24, 12, 6, 3, 2, 1)):
            band = 20 + step, 480 - step
            session = pair.a.session.with_analysis(map=kind, smoothing=smoothing, band=band)
            start = time.process_time()
            compare(ComparedPair(AnalysisInput.of(pair.a.result, session), pair.other))
            times.append(time.process_time() - start)
        print(f"A new smoothing and band, with the map {kind}: {1e3 * np.median(times[1:]):.0f} ms")


def main() -> None:
    scene = preset("paper")
    before, after = simulate(scene), simulate(replace(scene, source=(0, 1.5, 0.25)))
    pair = paired(after.measurement, before.measurement)
    true_pair = ComparedPair(
        replace(pair.a, field=AnalysedField(after.truth, after.measurement)), pair.other
    )
    # This fills the cached property, so that B is the true field too.
    vars(true_pair)["b"] = replace(pair.a, field=AnalysedField(before.truth, before.measurement))
    print_errors("The loudspeaker moved", pair, differences(true_pair))
    print_times(pair)

    other = simulate(replace(scene, fs=600, length=360, samples=3600)).measurement
    print_errors("Another rate and length", paired(before.measurement, other))
    still = replace(before.measurement, moving=None)
    print_errors("16 stationary microphones", paired(before.measurement, still))
    take = RoughTake(rumble_db=5, hum_db=-25, offset=2, knocks=(Knock(5, 25), Knock(9, 30)))
    with tempfile.TemporaryDirectory() as folder:
        rough, clean = (each.imported(Path(folder)).measurement for each in (take, take.clean))
    print_errors("Rumble, hum and knocks", paired(rough, clean))
    for file in sys.argv[1:]:
        whole = sfviewer.load(file)
        rirs, positions = whole.stationary.rirs, whole.stationary.positions
        halves = (replace(whole, stationary=RirSet(rirs[i::2], positions[i::2])) for i in (0, 1))
        print_errors(Path(file).name, paired(*halves))


if __name__ == "__main__":
    main()
