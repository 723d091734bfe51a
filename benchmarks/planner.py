"""Figures for docs/results.md: planned paths against the best Lissajous curves.

    python benchmarks/planner.py [CASE ...] [--seeds 100 105]

Differential evolution searches the curves' ratios, phases and amplitudes for the least expected
error. Its finalists and the plan are then recorded in simulated rooms and solved with KRR-M and
KRR-MD. "Filling" curves reach the region's faces, as a scene's do; "free" ones have any amplitude.
"""

import argparse
import time
from dataclasses import dataclass, replace

import numpy as np
from rooms import BAND, paper_scene
from scipy.optimize import differential_evolution, minimize

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.planning import Goal, Trajectory, forecast, plan_for_target, plan_path
from sfviewer.core.planning.expected import cases
from sfviewer.core.planning.variance import Average, VisitPosterior
from sfviewer.core.simulation.curves import polyline_lengths
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.scene import Scene
from sfviewer.core.simulation.simulate import simulate

CASES = {  # the region's sides, seconds, speed
    "paper": ((1, 1, 0.25), 8, 0.5),
    "long": ((1, 1, 0.25), 16, 0.5),
    "cube": ((0.8, 0.8, 0.8), 12, 0.4),
}
SMALLEST_AMPLITUDES = (1.0, 0.3, 0.5)
"""One search for each, of 1,350 to 2,025 curves and a local polish."""


@dataclass(frozen=True)
class Followed(MicrophonePath):
    """A scene's path that follows a trajectory exactly."""

    trajectory: Trajectory | None = None

    def positions(self, region: Box, times: Real, progress: Progress = silent) -> Real:
        from scipy.interpolate import CubicSpline

        assert self.trajectory is not None
        return CubicSpline(self.trajectory.times, self.trajectory.positions)(times)


def lissajous(shape: Real, goal: Goal, seconds: float, speed: float) -> Trajectory:
    """At the top speed throughout. `shape` holds 3 log frequencies, 3 phases and 3 amplitudes."""
    rates, half = np.exp(shape[:3]), shape[6:] * goal.region.size / 2
    reach = 2 * speed * seconds / (half * rates).max() + 4 / rates.min()
    points = half * np.sin(np.outer(np.linspace(0, reach, 3000), rates) + shape[3:6])
    times, along = np.linspace(0, seconds, int(50 * seconds) + 1), polyline_lengths(points)
    moved = [np.interp(speed * times, along, axis) for axis in points.T]
    return Trajectory(times, goal.region.centre + np.column_stack(moved))


def best_lissajous(goal: Goal, seconds: float, speed: float, smallest: float) -> Trajectory:
    chosen = [(case, float(goal.wavenumber(case.frequency))) for case in cases(goal, 3, 2)]
    averages = [Average.over(goal.region, wavenumber) for _, wavenumber in chosen]

    def error(shape: Real) -> float:
        path, total = lissajous(shape, goal, seconds, speed), 0.0
        for (case, wavenumber), average in zip(chosen, averages, strict=True):
            visits = path.visits(goal.period, case.phase)
            variance = VisitPosterior(visits, average.points, wavenumber, goal.noise).variance
            total += case.weight * float(variance @ average.weights)
        return np.log(total)

    bounds = [(-1.2, 1.2)] * 3 + [(0, 2 * np.pi)] * 3 + [(smallest, 1)] * 3
    found = differential_evolution(
        error, bounds, maxiter=44, popsize=5, tol=0, rng=round(10 * smallest)
    )
    return lissajous(found.x, goal, seconds, speed)


def floor_db(goal: Goal, visits: int) -> float:
    """The least expected error found when each frequency may have its visits anywhere."""
    random, half, total = np.random.default_rng(0), np.tile(goal.region.size / 2, visits), 0.0

    def error(flat: Real, average: Average, wavenumber: float) -> tuple[float, Real]:
        posterior = VisitPosterior(flat.reshape(-1, 3), average.points, wavenumber, goal.noise)
        mean = posterior.variance @ average.weights
        return np.log(mean), posterior.gradient(average.weights).ravel() / mean

    for case in cases(goal, 5, 1):
        wavenumber = float(goal.wavenumber(case.frequency))
        setting, bounds = (Average.over(goal.region, wavenumber), wavenumber), np.c_[-half, half]
        found = [
            minimize(error, start, setting, jac=True, bounds=bounds, options={"maxfun": 150}).fun
            for start in random.uniform(-half, half, (8, len(half)))
        ]
        total += case.weight * np.exp(min(found))
    return 10 * np.log10(total)


def measured(scene: Scene, path: MicrophonePath) -> list[float]:
    """The NMSE of KRR-M and KRR-MD at their default settings."""
    engine = Engine(simulate(replace(scene, paths=(path,))).measurement)
    scores = [engine.score(engine.fit(Settings(method))) for method in ("krr-m", "krr-md")]
    return [score.nmse_db(BAND) for score in scores if score]


def compare(name: str, seeds: range) -> None:
    size, seconds, speed = CASES[name]
    goal = Goal(Box.centred((0, 0, 0), size), 500)
    started = time.process_time()
    plan = plan_path(goal, seconds, speed)
    spent = time.process_time() - started
    print(f"{name}: plan expects {plan.forecast.nmse_db:.2f} dB, {spent:.1f} s of processor time")
    curves = [best_lissajous(goal, seconds, speed, least) for least in SMALLEST_AMPLITUDES]
    print("  curves expect", *(f"{forecast(goal, [curve]).nmse_db:.2f}" for curve in curves))
    print(f"  free points expect {floor_db(goal, round(seconds / goal.period)):.2f}")
    rows = []
    for seed in seeds:
        scene = replace(paper_scene(seed), region=goal.region, samples=1000 * seconds)
        scene = replace(scene, reference_spacing=max(0.05, min(size) / 10))
        rivals = [measured(scene, Followed(trajectory=curve)) for curve in curves]
        planned = measured(scene, Followed(trajectory=plan.trajectory))
        rows.append([*rivals, planned, measured(scene, plan.scene_path())])
    errors = np.array(rows)
    for index, method in enumerate(("KRR-M", "KRR-MD")):
        filling, *free, own, drawn = errors[..., index].mean(axis=0)
        print(
            f"  {method}: filling {filling:.2f}, free {min(free):.2f}, plan {own:.2f}, "
            f"as a drawn path {drawn:.2f}",
            flush=True,
        )


def target(seeds: range) -> None:
    started = time.process_time()
    plan = plan_for_target(Goal(paper_scene(0).region, 500), -15, 0.5)
    seconds, spent = plan.trajectory.seconds, time.process_time() - started
    scenes = [replace(paper_scene(seed), samples=round(1000 * seconds)) for seed in seeds]
    errors = [measured(scene, Followed(trajectory=plan.trajectory))[0] for scene in scenes]
    print(
        f"target −15 dB: {seconds:g} s, expecting {plan.forecast.nmse_db:.2f}; KRR-M gave "
        f"{np.mean(errors):.2f}, from {min(errors):.2f} to {max(errors):.2f}; {spent:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*CASES, "target"])
    parser.add_argument("--seeds", nargs=2, type=int, default=(100, 105))
    options = parser.parse_args()
    for name in options.cases:
        if name == "target":
            target(range(*options.seeds))
        else:
            compare(name, range(*options.seeds))


if __name__ == "__main__":
    main()
