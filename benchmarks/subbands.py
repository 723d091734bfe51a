"""How near a take that is solved band by band comes to the exact solve.

    python benchmarks/subbands.py [large]

Each row is KRR-MD at λ0 = 1e-3 unless stated, compared at 200 points of the region. "First" is the
first pass of subbands, and "estimated" is what its seams say of it. "Final" is what the user gets,
after any second pass with wider guards, or the exact solve. `large` adds the sofa up to 1 kHz,
whose exact solve takes some minutes and 8 GiB.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sfviewer import Measurement, RirSet
from sfviewer.core.base.progress import silent
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.subbands import SubbandEstimate, fit_in_subbands
from sfviewer.core.importing.importer import import_take
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.take import Take
from support import error_db
from support.hand_held import hand_held_take
from support.stereo import START, stereo_take


def with_gaps(take: Measurement, count: int) -> Measurement:
    random, valid = np.random.default_rng(0), np.ones(take.moving.samples, bool)
    for start in random.integers(0, len(valid), count):
        valid[start : start + round(random.uniform(0, 0.5) * take.fs)] = False
    return replace(take, moving=replace(take.moving, valid=valid))


def imported_stereo_take() -> Measurement:
    """The left loudspeaker of a rough take in the living room, tracked by sound."""
    with tempfile.TemporaryDirectory() as folder:
        take = stereo_take(
            Path(folder), 120, speed=0.5, knocks=[30, 71], rumble_db=-50, hum_db=-70, drift_ppm=40
        )
        choices = ImportChoices(
            max_frequency=300, loudspeakers=take.layout.loudspeakers, rest_position=START
        )
        left = import_take(Take(take.recording, take.excitation), choices).measurement.loudspeaker(
            0
        )
    points = np.add(START, np.random.default_rng(0).uniform(-1, 1, (200, 3)) * (0.45, 0.35, 0))
    rirs = take.room.true_rirs(points, 0, left.fs, left.length)
    return replace(left, reference=RirSet(rirs, points))


def cases() -> Iterator[tuple[str, Measurement, Settings]]:
    plain, sofa = Settings("krr-md"), hand_held_take(180, 300)
    yield "sofa, 180 s to 300 Hz", sofa, plain
    yield "the same, λ0 = 1e-6", sofa, replace(plain, lambda0=1e-6)
    yield "the same, RFF-MD", sofa, Settings("rff-md")
    yield "the same, with 30 gaps", with_gaps(sofa, 30), plain
    yield "the same, SNR 10 dB", hand_held_take(180, 300, snr_db=10), plain
    yield "the same, SNR 0 dB", hand_held_take(180, 300, snr_db=0), plain
    yield "sofa, 180 s to 500 Hz", hand_held_take(180, 500), plain
    if "large" in sys.argv:
        yield "sofa, 180 s to 1 kHz", hand_held_take(180, 1000), plain
    yield "a stereo pair, 120 s to 300 Hz, imported", imported_stereo_take(), plain


def main() -> None:
    print("| Take | NMSE | First | Estimated | Final | Its NMSE |\n|---|--:|--:|--:|--:|--:|")
    for name, take, settings in cases():
        engine, truth = Engine(take), take.reference
        settings, workspace = engine.resolved(settings), engine.workspace
        method, layout = METHODS[settings.method], workspace.solver_choice.split(settings.lambda0)
        kernel = method.prior(settings).kernel(workspace)
        first = fit_in_subbands(workspace, settings, kernel, layout.layout, silent)
        estimated = first.deviation_db(take.region.even_points(48), silent)
        final, exact = engine.fit(settings), method.fit(workspace, settings, silent)
        inside = take.measured_bins
        first_found, final_found, expected = (
            each.spectra(truth.positions)[:, inside] for each in (first, final, exact)
        )
        nmse, own = (error_db(each, truth.spectra[:, inside]) for each in (expected, final_found))
        split = isinstance(final, SubbandEstimate)
        deviation = f"{error_db(final_found, expected):.0f}" if split else "exact"
        figures = (
            f"{nmse:.2f} | {error_db(first_found, expected):.0f} | {estimated:.0f} "
            f"| {deviation}{', warned' if final.warnings else ''} | {own:.2f} |"
        )
        print(f"| {name} |", figures.replace("-", "−"), flush=True)


if __name__ == "__main__":
    main()
