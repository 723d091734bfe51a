"""How often the health check names swapped and displaced microphones in measured RIRs.

    python benchmarks/positions.py FOLDER

FOLDER holds the VR lab's ZoneAWooferImpulseResponsesResampled.mat and its positions.csv.
"""

import sys
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from sfviewer import Measurement, RirSet
from sfviewer.core.base.arrays import Real
from sfviewer.core.importing.health.stationary import check_stationary


def suspects(rirs: Real, positions: Real) -> list[int]:
    measurement = Measurement(1200, stationary=RirSet(rirs, positions))
    return check_stationary(measurement).suspect_microphones


def main(folder: Path) -> None:
    positions = np.loadtxt(folder / "positions.csv", delimiter=",", skiprows=1)
    random, tried, named = np.random.default_rng(0), Counter[str](), Counter[str]()
    for rirs in loadmat(folder / "ZoneAWooferImpulseResponsesResampled.mat")["Imp"].T:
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
