"""How well `sfviewer import` synchronises simulated takes, over several seeds.

    python benchmarks/synchronisation.py [SEEDS] [TUM_FILE]

Each take is written as 48 kHz WAVs with a late start, ±40 ppm of drift and a gappy Y-up track in
millimetres that starts up to 2 s before or after the sound. There is no loopback, so the drift and
the track offset come from the fit. The loss is KRR-M's NMSE less that of the clean data, with the
true latency given: nothing in these files tells it.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sfviewer.core.takes.choices import ImportChoices
from sfviewer.core.takes.importer import import_take
from support import takes


def cases(tum_file):
    yield "Lissajous, 8 s", lambda seed: takes.perform(takes.lissajous(seed), seed=seed)
    yield "wandering, 12 s", lambda seed: takes.perform(takes.hand_held(seed), 12, seed=seed)
    if tum_file:
        path, size = takes.measured_path(tum_file)
        field = takes.room(size)
        yield (
            "measured hand-held path, 12 s",
            lambda seed: takes.perform(
                lambda t: path(t + 3 + seed % 12), 12, seed=seed, field=field
            ),
        )


def trial(performance, seed, folder):
    random = np.random.default_rng(seed)
    latency = random.uniform(0.3, 3)
    # A track that starts late leaves a take shorter than the clean one, which is no fault of sync.
    files = takes.write_take(
        folder,
        performance,
        latency=latency,
        drift_ppm=40 * (-1) ** seed,
        loopback=False,
        track_start=latency + random.uniform(-2, 0.5),
    )
    result = import_take(files.open(), ImportChoices(up="y", latency=latency))
    drift, offset = result.synchronisation.drift, result.synchronisation.track_offset
    clean = performance.clean
    errors = np.array([drift.value - files.drift_ppm, offset.value - files.track_offset])
    covered = np.abs(errors) <= [drift.uncertainty or 0, offset.uncertainty or 0]
    loss = takes.nmse_db(result.measurement, clean) - takes.nmse_db(clean, clean)
    return abs(errors[0]), 1e3 * abs(errors[1]), loss, covered.mean()


def main(seeds="8", tum_file=None):
    print("| take | drift error, ppm | offset error, ms | loss, dB | within stated error |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, perform in cases(tum_file):
            rows = np.array([trial(perform(s), s, Path(folder)) for s in range(int(seeds))])
            cells = [f"{np.median(x):.1f} / {x.max():.1f}" for x in rows.T[:3]]
            print(f"| {name} | {' | '.join(cells)} | {rows[:, 3].mean():.0%} |", flush=True)
    print("Each cell is the median / the worst.")


if __name__ == "__main__":
    main(*sys.argv[1:])
