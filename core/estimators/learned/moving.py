"""The model of KRR-ML: the learned prior for moving microphones.

It starts from the steady model, and learns when each wave arrives. Motion ties the cells together,
so they are solved at once by conjugate gradients. What the model expects is found by fitting mock
data along with the real data, as in `steady.py`.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Complex, Real
from ...base.progress import Progress, portion, portions
from ..moving import moving_sampling
from ..workspace import Workspace
from .cells import Cells
from .observations import TYPICAL_LAMBDA0, MovingTake
from .posterior import Levels, Posterior, neighbour_pooling, smoothed
from .prior import CellPrior
from .steady import correction, steady_levels
from .system import CellSystem, CellTake

_WINDOW = 8
"""The length of a cell in samples. Longer ones gained nothing, even among ringing modes."""
_ROUNDS, _ROUND_ITERATIONS = 4, 55
MOST_ITERATIONS = 1500
_LEARNING_LAMBDA0, _LEARNING_PERIODS = 3e-3, 16
"""Learning uses this λ0, raised in proportion for a longer take so that its solves stay short."""
_SPECTRUM_WIDTH = 0.02
"""The width over which the signal's spectrum is smoothed, relative to the sample rate."""
_FIRST_NOISE = 0.3
"""Learning starts below the steady model's noise, since the data raise it sooner than lower it."""
_NOISE_WIDTH = 2.0
_MOCKS, _MOCK_WIDTH = 2, 0.7
_BAND_STEP = 0.3
_DRAWS, _DRAW_TOLERANCE = 3, 0.03
_HEDGE = 0.5
"""The part of a mock field's power that has the steady shares, since the prior overfits."""
_STEP = "Learning where the sound comes from"


@dataclass(frozen=True, eq=False)
class MovingModel:
    """The `prior`, whose level is relative to `signal`, and the `noise`. Both are (bins,)."""

    prior: CellPrior
    signal: Real
    noise: Real


def moving_model(workspace: Workspace, progress: Progress) -> MovingModel:
    """Return the prior of the moving microphones, which is learned once for a measurement."""
    return workspace.once("moving prior", lambda: _learn(workspace, progress), progress)


def _take(workspace: Workspace, progress: Progress) -> CellTake:
    waves, _ = steady_levels(workspace, "moving", progress)
    sampling = moving_sampling(workspace, TYPICAL_LAMBDA0, progress)
    return workspace.cache.get(
        "cell take", lambda: CellTake(MovingTake(workspace.measurement), sampling, waves)
    )


def _learn(workspace: Workspace, progress: Progress) -> MovingModel:
    waves, levels = steady_levels(workspace, "moving", portion(progress, 0, 0.35))
    take = _take(workspace, portion(progress, 0.35, 0.35))
    cells = Cells(len(levels.signal), max(1, round(waves.length / _WINDOW)))
    model = MovingModel(
        CellPrior.steady(waves, cells, np.ones((cells.bands, cells.frames)), levels.shares),
        smoothed(levels.signal, max(_SPECTRUM_WIDTH * waves.length, 1)),
        _FIRST_NOISE * levels.noise,
    )
    random = np.random.default_rng(0)
    for _, report in portions(portion(progress, 0.35, 1, _STEP), range(_ROUNDS)):
        model = _improved(take, model, random, report)
    return model


def _system(take: CellTake, model: MovingModel, lambda0: float) -> CellSystem:
    """Return the regression in which the noise is at least `lambda0` times the typical signal."""
    heard, played = model.signal * take.observed.gain, take.observed.played
    noise = np.maximum(model.noise, lambda0 * np.minimum(heard, np.median(heard[played])))
    # Far above the noise only the directions matter, and a higher level would slow the solve.
    highest = np.median(noise[played] / heard[played]) / lambda0
    level = np.minimum(model.prior.level, np.float32(highest))
    return CellSystem(take, replace(model.prior, level=level), model.signal, noise)


def _mocks(
    take: CellTake, model: MovingModel, count: int, random: np.random.Generator
) -> tuple[Complex, Real]:
    """Draw fields (bins, count, D) from the model, and the recordings that they give."""
    fields = CellSystem(take, model.prior, model.signal, model.noise).draw(count, random)
    hiss = [take.observed.draw_noise(model.noise, random) for _ in range(count)]
    return fields, take.record(fields) + hiss


def _improved(
    take: CellTake, model: MovingModel, random: np.random.Generator, progress: Progress
) -> MovingModel:
    """Return the model after one round of learning."""
    from scipy.ndimage import gaussian_filter

    lambda0 = _LEARNING_LAMBDA0 * max(take.observed.count / _LEARNING_PERIODS, 1)
    system, prior = _system(take, model, lambda0), model.prior
    signals = np.concatenate([take.observed.data[None], _mocks(take, model, _MOCKS, random)[1]])
    solution = system.solve(signals, _ROUND_ITERATIONS, progress)
    beams = np.abs(system.beams(solution.weights)) ** 2
    # A few mocks are noisy, but what a model expects changes slowly from cell to cell.
    usual = beams[:, :, 1:].mean(axis=2)
    usual = gaussian_filter(usual, _MOCK_WIDTH, mode=("nearest", "wrap"), axes=(0, 1))
    bands, frames = np.indices(prior.level.shape).reshape(2, -1)
    seen, expected = ((system.power * each)[bands, frames] for each in (beams[:, :, 0], usual))
    ratio = prior.level_ratio(bands, frames, seen, expected)
    seen = seen / ratio[bands, frames, None]
    prior = prior.redirected(bands, frames, seen, expected, _BAND_STEP)
    levels = [take.observed.level(each) for each in signals - take.record(solution.amplitudes)]
    left = np.array(levels) * take.observed.count / model.noise
    noise = model.noise * correction(left[0], left[1:].mean(axis=0), _NOISE_WIDTH)
    return MovingModel(replace(prior, level=prior.level * ratio), model.signal, noise)


def moving_mean(workspace: Workspace, lambda0: float, progress: Progress) -> tuple[Complex, bool]:
    """Return the waves' amplitudes (bins, D) that fit the take, and whether the solve converged."""
    model = moving_model(workspace, portion(progress, 0, 0.7))
    take = _take(workspace, portion(progress, 0.7, 0.7))
    system = _system(take, model, lambda0)
    solution = system.solve(take.observed.data[None], MOST_ITERATIONS, portion(progress, 0.7, 1))
    return solution.amplitudes[:, 0].astype(complex), solution.converged


def moving_posterior(
    workspace: Workspace, lambda0: float, mean: Complex, progress: Progress
) -> Posterior:
    """Return the posterior about the result of `moving_mean`, by fitting mock takes alike."""
    model = moving_model(workspace, progress)
    waves, steady = steady_levels(workspace, "moving", progress)
    take = _take(workspace, progress)
    hedged = replace(model, prior=model.prior.hedged(steady.shares, _HEDGE))
    fields, signals = _mocks(take, hedged, _DRAWS, np.random.default_rng(1))
    solution = _system(take, model, lambda0).solve(
        signals, MOST_ITERATIONS, progress, _DRAW_TOLERANCE
    )
    observed, bins = take.observed, len(mean)
    draws = (solution.amplitudes - fields).swapaxes(1, 2)
    levels = Levels(model.signal, model.noise, steady.shares)
    return Posterior(
        waves,
        levels,
        mean,
        draws,
        np.arange(bins),
        neighbour_pooling(bins, 4),
        observed.repeat_noise(levels),
        observed.excited,
        solution.converged,
    )
