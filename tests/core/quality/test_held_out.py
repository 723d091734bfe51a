from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import RirSet
from sfviewer.core.data.metrics import nmse
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.quality.held_out import held_out_error
from support.dense import (
    bin_weights,
    moving_rirs,
    plain_kernel,
    psi,
    small_measurement,
    stationary_rirs,
)


def test_microphones_left_out_match_the_plain_formula():
    measurement = small_measurement()
    rirs, positions = measurement.stationary.rirs, measurement.stationary.positions
    predicted = [
        stationary_rirs(
            RirSet(np.delete(rirs, index, 0), np.delete(positions, index, 0)),
            plain_kernel(measurement, 2.0),
            1e-3,
            positions[[index]],
        )[0]
        for index in range(len(rirs))
    ]
    score = held_out_error(Engine(measurement), Settings("krr-sd", direction=(-0.8, 0.6, 0)))
    assert score.nmse_db() == pytest.approx(nmse(predicted, rirs), abs=1e-3)


def test_stretches_left_out_match_the_plain_formula():
    measurement = small_measurement(samples=240)
    excitation = np.eye(24)[3]  # a flat spectrum weighs all bins alike
    moving = replace(measurement.moving, excitation=excitation)
    residual = moving.signal[0].copy()
    for fold in range(5):
        out = np.arange(240) // 24 % 5 == fold
        rest = replace(moving, valid=~out)
        rirs = moving_rirs(rest, plain_kernel(measurement), 1e-2, moving.positions[0, out])
        residual[out] -= (np.fft.rfft(rirs) * psi(moving)[out]).real @ bin_weights(24)
    score = held_out_error(Engine(replace(measurement, moving=moving)), Settings("krr-m", 1e-2))
    expected = 10 * np.log10(np.sum(residual**2) / np.sum(moving.signal**2))
    assert score.nmse_db() == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("periodic", [True, False])
def test_noise_cannot_be_predicted_but_a_field_can(periodic):
    measurement = small_measurement(microphones=2, periodic=periodic, gaps=True)
    assert held_out_error(Engine(measurement), Settings("krr-md")).nmse_db() < -15
    noise = replace(measurement.moving, signal=np.random.default_rng(0).standard_normal((2, 360)))
    assert held_out_error(Engine(replace(measurement, moving=noise)), Settings()).nmse_db() > 0


def test_repeated_microphones_leave_together():
    measurement = small_measurement()
    once = measurement.stationary
    twice = RirSet(np.tile(once.rirs, (2, 1)), np.tile(once.positions, (2, 1)))
    errors = [
        held_out_error(Engine(replace(measurement, stationary=rirs)), Settings("nearest")).nmse_db()
        for rirs in (once, twice)
    ]
    assert errors[0] == pytest.approx(errors[1])


def test_too_little_data_is_refused():
    measurement = small_measurement()
    one = RirSet(measurement.stationary.rirs[:1], measurement.stationary.positions[:1])
    engine = Engine(replace(measurement, stationary=one, moving=measurement.moving.first(1)))
    with pytest.raises(InputError, match="two places"):
        held_out_error(engine, Settings("krr-s"))
    with pytest.raises(InputError, match="too short"):
        held_out_error(engine, Settings("krr-m"))


@pytest.mark.parametrize(("learned", "plain"), [("krr-ml", "krr-m"), ("krr-sl", "krr-s")])
def test_a_learned_method_is_tested_on_part_of_the_folds(learned, plain):
    engine = Engine(small_measurement())
    own, rival = (
        held_out_error(engine, Settings(name, 0.01)).nmse_db() for name in (learned, plain)
    )
    assert rival - 12 < own < rival
