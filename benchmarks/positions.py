"""How often the health check names swapped and displaced microphones in measured RIRs.

It first prints each woofer's leave-one-out NMSE with the positions as they are.

    python benchmarks/positions.py FOLDER

FOLDER holds the VR lab's ZoneAWooferImpulseResponsesResampled.mat and its positions.csv.
"""

import sys
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from sfviewer import Measurement, RirSet, estimate, nmse
from sfviewer.core.base.arrays import Real
from sfviewer.core.importing.health.stationary import check_stationary


def suspects(rirs: Real, positions: Real) -> list[int]:
    measurement = Measurement(1200, stationary=RirSet(rirs, positions))
    return check_stationary(measurement).suspect_microphones


def leave_one_out(rirs: Real, positions: Real) -> float:
    predicted = []
    for index, place in enumerate(positions):
        others = RirSet(np.delete(rirs, index, 0), np.delete(positions, index, 0))
        predicted.append(estimate(Measurement(1200, stationary=others), "krr-s").at([place])[0])
    return nmse(np.array(predicted), rirs, 1200, (30, 550))


def main(folder: Path) -> None:
    positions = np.loadtxt(folder / "positions.csv", delimiter=",", skiprows=1)
    random, tried, named = np.random.default_rng(0), Counter[str](), Counter[str]()
    woofers = loadmat(folder / "ZoneAWooferImpulseResponsesResampled.mat")["Imp"].T
    for index, rirs in enumerate(woofers):
        print(f"woofer {index}: leave-one-out {leave_one_out(rirs, positions):.1f} dB", flush=True)
    for rirs in woofers:
        for pair in map(list, combinations(range(len(rirs)), 2)):
            wrong = positions.copy()
            wrong[pair] = positions[pair[::-1]]
            tried["swapped"] += 1
            named["swapped"] += suspects(rirs, wrong) == pair
        for index in range(len(rirs)):
            for metres in (0.05, 0.1, 0.2):
                wrong, step = positions.copy(), random.standard_normal(3)
                wrong[index] += metres * step / np.linalg.norm(step)
                tried[f"moved {metres} m"] += 1
                named[f"moved {metres} m"] += suspects(rirs, wrong) == [index]
    for fault, count in tried.items():
        print(f"{fault}: named, and no other, in {named[fault]} of {count}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
