"""What makes a slider's move quick must not change its result."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.linalg import lapack

from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.metrics import Score
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.solvers.choice import WholeChoice
from support import dense, error_db

LENGTH = 264  # three bands


@cache
def array_in(size, references=600):
    """Forty noisy microphones, and references whose noise no virtual microphone can explain."""
    rng = np.random.default_rng(0)

    def measured(count, noise):
        positions = rng.uniform(-size, size, (count, 3)) * [1, 1, 0.2]
        rirs = np.fft.irfft(dense.plane_wave_spectra(positions, LENGTH, 1000))
        return RirSet(rirs + noise * rirs.std() * rng.standard_normal(rirs.shape), positions)

    sets = {"stationary": measured(40, 0.03), "reference": measured(references, 0.01)}
    return Measurement(1000, source_position=-3 * dense.TRAVEL, **sets)


def plain_score(measurement, estimate):
    truth = measurement.reference
    return Score.of(estimate.spectra(truth.positions), truth.spectra, 1000, LENGTH)


@pytest.mark.parametrize("method", ["krr-s", "krr-sd", "rff-sd"])
@pytest.mark.parametrize("size", [0.3, 0.8, 4], ids=["all bands", "low bands", "no band"])
def test_the_score_from_a_few_points_is_that_of_all(method, size):
    measurement = array_in(size)
    engine = Engine(measurement)
    # A tiny λ gives a wild field, which interpolates less well, and rules out the rough kernel.
    for lambda0, limit in ((1e-2, 0.002), (1e-8, 0.02)):
        estimate = engine.fit(Settings(method, lambda0))
        quick, plain = engine.score(estimate), plain_score(measurement, estimate)
        np.testing.assert_allclose(quick.per_frequency_db, plain.per_frequency_db, atol=limit)
        np.testing.assert_allclose(quick.power, plain.power)


@pytest.mark.parametrize("method", ["krr-s", "krr-sd", "rff-sd"])
def test_one_reduction_serves_every_lambda(method, monkeypatch):
    measurement = replace(array_in(0.3), reference=None)
    points = measurement.stationary.positions * 0.9
    interactive, plain = Engine(measurement, interactive=True), Engine(measurement)
    interactive.fit(Settings(method))
    for name in ("zhetrd", "dsytrd"):  # neither engine may reduce from here on
        monkeypatch.delattr(lapack, name)
    for lambda0, limit in ((1, -200), (1e-4, -160), (1e-8, -90)):
        expected = plain.fit(Settings(method, lambda0)).spectra(points)
        with monkeypatch.context() as patch:
            patch.delattr(np.linalg, "solve")
            quick = interactive.fit(Settings(method, lambda0))
        assert error_db(quick.spectra(points), expected) < limit


def test_moves_of_beta_do_not_fill_the_cache(monkeypatch):
    monkeypatch.setattr(WholeChoice, "_direct", lambda *arguments: None)
    engine, sizes = Engine(dense.small_measurement(), interactive=True), []
    for beta in range(1, 7):
        engine.score(engine.fit(Settings("krr-md", beta=beta, direction=dense.TRAVEL)))
        sizes.append(engine.workspace.cache.nbytes)
    assert sizes[-1] - sizes[2] < sizes[1] - sizes[0]
