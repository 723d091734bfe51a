"""A weighting that is given as a function, against the closed form of the same lobe.

The figures are those of docs/results.md. Times are ratios to the closed form's, in the same run.
"""

import time

import numpy as np

import sfviewer


def timed(take, method, **settings):
    """Return the RIRs at the reference points, and the least times of a fit and of those RIRs."""
    times = []
    for _ in range(3):
        field, started = sfviewer.estimate(take, method, **settings), time.perf_counter()
        rirs = field.at(take.reference.positions)
        times.append((field.seconds, time.perf_counter() - started))
    return rirs, np.min(times, axis=0)


if __name__ == "__main__":
    take = sfviewer.simulate("paper")
    eta = np.array(take.source_direction)
    print("method  beta  lambda0  deviation (dB)  fit  2000 RIRs")
    for method in ("krr-md", "krr-sd"):
        for beta, lambda0 in ((2, 1e-3), (10, 1e-6), (1000, 1e-3)):
            closed, plain = timed(take, method, beta=beta, lambda0=lambda0)

            def lobe(directions, beta=beta):
                return np.exp(beta * (directions @ eta - 1))

            weighted, times = timed(take, method, weighting=lobe, lambda0=lambda0)
            fit, evaluation = times / plain
            deviation = sfviewer.nmse(weighted, closed)
            print(f"{method} {beta:5} {lambda0:8g} {deviation:15.0f} {fit:4.1f} {evaluation:10.1f}")
