"""The figures of docs/simulation.md: CPU time of cold simulations, and their accuracy.

python benchmarks/simulation.py
"""

import time
from dataclasses import replace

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
    "stationary": preset("stationary"),
    "wideband": preset("wideband"),
}

if __name__ == "__main__":
    print("| scene | CPU time (s) | measured RT60 (s) | against pyroomacoustics (dB) |")
    for name, scene in SCENES.items():
        started = time.process_time()
        simulation = simulate(scene)
        seconds = time.process_time() - started
        deviation = crosscheck.deviation_db(simulation)
        shown = "not run" if deviation is None else f"{deviation:.0f}"
        print(f"| {name} | {seconds:.1f} | {simulation.rt60:.3f} | {shown} |")
