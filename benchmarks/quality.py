"""Figures for docs/results.md: automatic settings and predicted errors against the truth.

    python benchmarks/quality.py [--seeds 100 120] [--methods krr-md krr-sd]

The constants were settled on seeds below 100. learned.py covers the measured rooms.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.metrics import Band, Score
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.tuning import tunable, tune
from sfviewer.core.quality.uncertainty import uncertainty
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate

LAMBDAS = 10.0 ** np.arange(-8, 0.1, 0.25)
BETAS = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 14, 20])


def random_scene(seed: int) -> tuple[str, Measurement]:
    """The paper's room and path. Every fourth scene has rumble, and every fifth no period."""
    random, paper = np.random.default_rng(seed), preset("paper")

    def place() -> tuple[float, ...]:
        while True:
            point = random.uniform(np.add(paper.room.lower, 0.3), np.add(paper.room.upper, -0.3))
            if np.linalg.norm(point) > 1.2:
                return tuple(point)

    scene = replace(
        paper,
        source=place(),
        noise_source=place(),
        snr_db=5 + 35 * (seed * 0.618034 % 1),
        rt60=0.08 * 7.5 ** (seed * 0.414214 % 1),
        excitation="noise" if seed % 5 == 4 else "sweep",
        reference_spacing=0.083,
        seed=seed,
    )
    name = f"seed {seed} SNR {scene.snr_db:.0f} RT60 {scene.rt60:.2f} {scene.excitation}"
    if seed % 4 != 3:
        return name, simulate(scene).measurement
    clean = simulate(replace(scene, snr_db=None)).measurement

    def with_rumble(values: np.ndarray) -> np.ndarray:
        slope = 1 / np.hypot(np.fft.rfftfreq(values.shape[1], 1 / clean.fs), 30)
        noise = np.fft.irfft(np.fft.rfft(random.standard_normal(values.shape)) * slope)
        return values + noise * values.std() / noise.std() * 10 ** (-scene.snr_db / 20)

    return name + " rumble", replace(
        clean,
        moving=replace(clean.moving, signal=with_rumble(clean.moving.signal)),
        stationary=replace(clean.stationary, rirs=with_rumble(clean.stationary.rirs)),
    )


def best_by_truth(engine: Engine, start: Settings, band: Band) -> tuple[float, Settings]:
    """The least true NMSE, by descent on grids twice as fine as the tuner's."""
    known: dict[Settings, float] = {}

    def error(settings: Settings) -> float:
        if settings not in known:
            known[settings] = engine.score(engine.fit(settings)).nmse_db(band)
        return known[settings]

    grids = {"lambda0": LAMBDAS, "beta": BETAS}
    best, previous = start, None
    while best != previous:
        previous = best
        for name in (name for name in grids if name in tunable(start)):
            index = np.abs(grids[name] - getattr(best, name)).argmin()
            near = grids[name][max(index - 1, 0) : index + 2]
            best = min([best, *(replace(best, **{name: value}) for value in near)], key=error)
    return error(best), best


def judge(name: str, measurement: Measurement, method: str, band: Band) -> dict[str, float]:
    engine, started = Engine(measurement), time.process_time()
    tuned = tune(engine, Settings(method), ("lambda0", "beta")).settings
    seconds = time.process_time() - started
    estimate = engine.fit(tuned)
    true = engine.score(estimate)
    least, best = best_by_truth(engine, tuned, band)
    unaided = Engine(replace(measurement, source_position=None))
    blind = engine.score(engine.fit(tune(unaided, Settings(method)).settings))

    reference, judged = measurement.reference, uncertainty(engine, estimate)
    powers = judged.at(reference.positions)
    predicted = judged.score_of(powers)
    errors = np.abs(engine.spectra(estimate, reference.positions) - reference.spectra) ** 2
    inside = (true.frequencies >= band[0]) & (true.frequencies <= band[1])
    over_points = [values[:, inside].sum(axis=1) for values in (errors, powers.error)]
    octaves = octave_misses(predicted, true, band)
    figures = {
        "loss": true.nmse_db(band) - least,
        "loss, η found": blind.nmse_db(band) - least,
        "|predicted − true|": abs(predicted.nmse_db(band) - true.nmse_db(band)),
        "worst octave": np.abs(octaves).max(),
        "correlation": np.corrcoef(*np.log(over_points))[0, 1],
        "correlation, linear": np.corrcoef(*over_points)[0, 1],
        "held-out − true": held_out_error(engine, tuned).nmse_db(band) - true.nmse_db(band),
        "seconds": seconds,
    }
    print(
        f"{name}, {method}: {true.nmse_db(band):.2f} dB at {tuned.lambda0:.0e}, {tuned.beta:g};",
        f"best at {best.lambda0:.0e}, {best.beta:g}; octaves {np.round(octaves, 1)};",
        " ".join(f"{value:.2f}" for value in figures.values()),
        flush=True,
    )
    return figures


def octave_misses(predicted: Score, true: Score, band: Band) -> np.ndarray:
    """Predicted over true error energy in dB, in the octaves from the band's top down."""
    tops = band[1] / 2.0 ** np.arange(round(np.log2(band[1] / band[0])))[::-1]
    octaves = [
        (true.frequencies > max(top / 2, band[0])) & (true.frequencies <= top) for top in tops
    ]
    return 10 * np.log10([predicted.error[o].sum() / true.error[o].sum() for o in octaves])


def summarise(method: str, rows: list[dict[str, float]]) -> None:
    goals = {"loss": 0.5, "loss, η found": 0.5, "|predicted − true|": 3, "worst octave": 3}
    print(f"\n{method}, {len(rows)} scenes: mean, least, most, scenes that meet the goal")
    for name in rows[0]:
        values = np.array([row[name] for row in rows])
        met = (values <= goals[name]).sum() if name in goals else ""
        met = (values >= 0.8).sum() if name.startswith("correlation") else met
        print(f"  {name:20}{values.mean():7.2f}{values.min():7.2f}{values.max():7.2f}  {met}")


def print_costs(samples: int) -> None:
    engine = Engine(simulate(replace(preset("paper"), samples=samples)).measurement)
    times = [time.process_time()]
    estimate = engine.fit(Settings())
    times.append(time.process_time())
    predicted = uncertainty(engine, estimate).score.nmse_db()
    times.append(time.process_time())
    tune(engine, Settings(), ("lambda0", "beta"))
    times.append(time.process_time())
    held_out_error(engine, Settings())
    times.append(time.process_time())
    print(
        f"N = {samples}: seconds to fit, learn, tune and hold out {np.diff(times).round(1)};",
        f"predicted {predicted:.1f} dB, true {engine.score(estimate).nmse_db():.1f} dB",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(100, 120), metavar=("FROM", "TO"))
    parser.add_argument("--methods", nargs="+", default=("krr-md", "krr-sd"))
    parser.add_argument("--costs", type=int, nargs="+", metavar="N", help="only time these lengths")
    options = parser.parse_args()
    if options.costs:
        for samples in options.costs:
            print_costs(samples)
        return
    rows: dict[str, list[dict[str, float]]] = {}
    for seed in range(*options.seeds):
        name, measurement = random_scene(seed)
        for method in options.methods:
            rows.setdefault(method, []).append(judge(name, measurement, method, (20, 480)))
    for method, figures in rows.items():
        summarise(method, figures)


if __name__ == "__main__":
    main()
