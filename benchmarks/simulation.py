"""Figures for docs/results.md: CPU time of cold simulations, their accuracy, and what
a position error costs.

python benchmarks/simulation.py
"""

import time
from dataclasses import replace

import numpy as np

import sfviewer
from sfviewer.core.simulation import crosscheck
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate

PAPER = preset()
# Each room differs from all before it, and so starts cold, unless its name says otherwise.
SCENES = {
    "paper": PAPER,
    "paper, room kept, another seed": replace(PAPER, seed=1),
    "paper, room kept, N = 160000": replace(PAPER, samples=160_000),
    "RT60 0.05 s": replace(PAPER, rt60=0.05),
    "RT60 0.5 s, L = 1000": replace(PAPER, rt60=0.5, length=1000),
    "RT60 1 s, L = 1200": replace(PAPER, rt60=1, length=1200),
    "six absorptions, from 0.2 to 0.9": replace(PAPER, absorption=(0.2, 0.9, 0.4, 0.6, 0.3, 0.7)),
    "absorption 0": replace(PAPER, absorption=0),
    "paper, walls kept, a second loudspeaker": replace(PAPER, more_sources=((-1, 1, 1),)),
    "free-field": preset("free-field"),
    "room-modes": preset("room-modes"),
    "stationary": preset("stationary"),
    "wideband": preset("wideband"),
}
METHODS = ("krr-md", "krr-sd")


def errors_db(position_error: float, seed: int, jitter: float = 0) -> list[float]:
    """The NMSE of each of `METHODS` on the paper's scene, at the default settings.

    `jitter` is the standard deviation along each axis of an error that is new at each sample.
    """
    take = sfviewer.simulate(seed=seed, position_error=position_error)
    assert take.moving is not None
    shaken = np.random.default_rng(seed).normal(take.moving.positions, jitter)
    take = replace(take, moving=replace(take.moving, positions=shaken))
    assert take.reference is not None
    rirs = (sfviewer.estimate(take, method).at(take.reference.positions) for method in METHODS)
    return [sfviewer.nmse(each, take.reference.rirs, take.fs, (20, 480)) for each in rirs]


if __name__ == "__main__":
    print("| scene | CPU time (s) | measured RT60 (s) | against pyroomacoustics (dB) |")
    for name, scene in SCENES.items():
        started = time.process_time()
        simulation = simulate(scene)
        seconds = time.process_time() - started
        deviation = crosscheck.deviation_db(simulation)
        shown = "not run" if deviation is None else f"{deviation:.0f}"
        print(f"| {name} | {seconds:.1f} | {simulation.rt60:.3f} | {shown} |")
    print(f"\n| position error (cm) | {' | '.join(METHODS)} |")
    for centimetres in (0, 1, 3, 10):
        errors = np.array([errors_db(centimetres / 100, seed) for seed in range(8)]).T
        cells = (f"{row.mean():.1f} ({row.min():.1f} to {row.max():.1f})" for row in errors)
        print(f"| {centimetres} | {' | '.join(cells)} |")
    print(f"\nKRR-MD with 3 cm of jitter along each axis: {errors_db(0, 0, 0.03)[0]:.1f} dB")
