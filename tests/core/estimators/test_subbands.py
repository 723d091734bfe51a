"""A take that is solved band by band, against the same take solved whole."""

import pickle
import re
import threading
import tracemalloc
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import sfviewer
from sfviewer.core.base.progress import Cancelled, silent
from sfviewer.core.data.settings import Settings
from sfviewer.core.dsp.separation import separate
from sfviewer.core.estimators import METHODS, subbands
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.subbands import SubbandEstimate, fit_in_subbands
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.tuning import tune
from sfviewer.core.quality.uncertainty import uncertainty
from sfviewer.core.solvers import choice
from sfviewer.core.solvers.subbands import layout, running
from support import dense, error_db
from support.hand_held import hand_held_take

SIZE = (1.0, 0.6, 0.3)


@pytest.fixture(autouse=True)
def narrow_subbands(monkeypatch):
    """Several seams, even in a take that is small enough to be solved whole in a moment."""
    monkeypatch.setattr(layout, "_MOST_CORE", 24)


def split_always(monkeypatch):
    monkeypatch.setattr(choice.SolverChoice, "chosen", lambda self, l0, *_, **__: self.split(l0))


@cache
def take(seconds=50, top=160, **changes):
    return hand_held_take(seconds, top, SIZE, waves=40, **changes)


def changed(measurement, **changes):
    return replace(measurement, moving=replace(measurement.moving, **changes))


def rough():
    """Rumble, hum, a tracker's jitter, a lead-in and knocks that are left out, and an odd end."""
    plain, random = take().moving.first(15_931), np.random.default_rng(1)
    times = np.arange(plain.samples) / 320
    rumble = np.convolve(random.standard_normal(plain.samples), np.hanning(60), "same")
    noise = plain.signal.std() * (0.05 * rumble + 0.1 * np.sin(2 * np.pi * 50.3 * times))
    valid = (times > 1.3) & (np.abs(times - 20) > 0.1) & (np.abs(times - 33.3) > 0.7)
    jitter = 3e-4 * np.repeat(random.standard_normal((plain.samples, 3)), 4, axis=0)
    signal = np.where(valid, plain.signal + noise, 1e3)
    positions = plain.positions + jitter[: plain.samples]
    return changed(take(), signal=signal, positions=positions, valid=valid)


def coloured():
    """A loudspeaker whose level falls with frequency, and which plays nothing at the lowest."""
    plain, count = take().moving, take().moving.samples

    def shaped(signal, size):
        hertz = np.fft.rfftfreq(size, 1 / 320)
        gain = np.sin(np.pi / 2 * np.clip((hertz - 20) / 20, 0, 1)) ** 2 / np.sqrt(1 + hertz / 20)
        return np.fft.irfft(np.fft.rfft(signal) * gain, size)

    signal, sweep = shaped(plain.signal, count), shaped(plain.excitation, 160)
    valid = np.abs(np.arange(count) - count / 2) < count / 2 - 160  # the filter wraps round
    return replace(changed(take(), signal=signal, excitation=sweep, valid=valid), min_frequency=40)


@cache
def one_of_two_loudspeakers(seconds=70, size=SIZE):
    both = hand_held_take(seconds, 200, size, waves=40, turns=2)
    own = separate(both.moving.signal[0], both.fs, both.moving.excitation, 2, 0)[0]
    return changed(both, signal=own, provenance=replace(both.moving.provenance, gated=True))


def both_ways(measurement, settings):
    """The estimate in subbands and the exact one."""
    engine = Engine(measurement)
    settings, workspace = engine.resolved(settings), engine.workspace
    method, planned = METHODS[settings.method], workspace.solver_choice.split(settings.lambda0)
    kernel = method.prior(settings).kernel(workspace)
    split = fit_in_subbands(workspace, settings, kernel, planned.layout, silent)
    return split, method.fit(workspace, settings, silent)


CASES = {
    "krr-m": (take, Settings("krr-m")),
    "krr-md": (take, Settings("krr-md")),
    "rff-md": (take, Settings("rff-md")),
    "spatial-spectrum": (take, Settings("spatial-spectrum")),
    "β for each bin": (take, Settings(beta=np.linspace(0, 4, 81))),
    "small λ": (lambda: take(snr_db=55), Settings("krr-m", 3e-6)),
    "odd length": (lambda: take(period=0.503), Settings("krr-m")),
    "two microphones": (lambda: take(25, microphones=2), Settings("krr-m")),
    "two loudspeakers": (one_of_two_loudspeakers, Settings("krr-m")),
    "rough": (rough, Settings()),
    "coloured": (coloured, Settings("krr-m")),
}


@pytest.mark.parametrize("case", CASES)
def test_subbands_give_the_exact_estimate_without_seams_or_a_false_tail(case):
    measurement = CASES[case][0]()
    split, exact = both_ways(measurement, CASES[case][1])
    assert len(split.parts) > 1
    assert split.converged
    assert not split.warnings
    truth = measurement.reference
    found, expected = split.at(truth.positions), exact.at(truth.positions)
    assert error_db(found, expected) < -45
    assert error_db(found, truth.rirs) == pytest.approx(error_db(expected, truth.rirs), abs=0.1)
    # A seam would be a step in the deviation over frequency.
    deviation = np.sum(np.abs(np.fft.rfft(found - expected)) ** 2, axis=0)
    power = np.mean(np.sum(np.abs(np.fft.rfft(expected)) ** 2, axis=0))
    for part in split.parts[1:]:
        assert deviation[part.core.start - 1 : part.core.start + 1].max() < 1e-4 * power
    # Through the RIR's second half, the deviation stays far below the exact estimate's own error.
    for late in np.array_split(np.arange(measurement.length // 2, measurement.length), 4):
        own = (expected - truth.rirs)[:, late]
        assert np.sum((found - expected)[:, late] ** 2) < 0.1 * np.sum(own**2)


def test_subbands_agree_with_the_dense_formula():
    measurement = hand_held_take(6, 64, (0.5, 0.3, 0.2), snr_db=40, waves=20)
    points = measurement.reference.positions[:20]
    kernel = dense.plain_kernel(measurement)
    expected = dense.moving_rirs(measurement.moving, kernel, 1e-3, points)
    assert error_db(both_ways(measurement, Settings("krr-m"))[0].at(points), expected) < -45


def test_a_microphone_at_rest_and_one_that_is_left_out_are_no_obstacle():
    pair = take(25, microphones=2)
    valid = np.ones(pair.moving.signal.shape, bool) * [[True], [False]]
    resting = np.zeros(pair.moving.positions.shape)
    heard = np.tile(np.roll(pair.moving.excitation, 3), (2, 50))
    split, exact = both_ways(
        changed(pair, signal=heard, positions=resting, valid=valid), Settings()
    )
    assert error_db(split.at([0.1, 0, 0]), exact.at([0.1, 0, 0])) < -45


def test_subbands_that_miss_their_tolerance_give_way_to_the_exact_solve_or_say_so(monkeypatch):
    split_always(monkeypatch)
    noisy, settings = take(12, snr_db=0), Settings("krr-m")
    exact = Engine(noisy).fit(settings)
    assert not isinstance(exact, SubbandEstimate)
    assert not exact.warnings
    assert Engine(noisy).fit(settings, draft=True).warnings
    assert not tune(Engine(noisy), settings, []).estimate.warnings  # Auto hands out no draft
    monkeypatch.setattr(choice, "COMFORTABLE_SECONDS", 0)
    near, points = Engine(noisy).fit(settings), noisy.reference.positions
    said = -float(re.search(r"error of about −(\d+) dB", near.warnings[0])[1])
    assert said == pytest.approx(error_db(near.at(points), exact.at(points)), abs=6)


def test_a_subband_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(subbands.solve_subband, "__defaults__", (2,))
    split, _ = both_ways(take(12), Settings("krr-m"))
    assert not split.converged
    assert "did not converge between 0 and 160 Hz" in split.warnings[0]


class Elsewhere(Executor):
    """As with a cluster, the work and its result arrive as copies."""

    tasks = 0

    def submit(self, work, *arguments):
        self.tasks += 1
        work, arguments = pickle.loads(pickle.dumps((work, arguments)))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(work(*arguments))))
        return future


def test_any_executor_gives_the_same_estimate(monkeypatch):
    split_always(monkeypatch)
    executor, points = Elsewhere(), take().reference.positions[:5]
    there = sfviewer.estimate(take(), "rff-md", executor=executor)
    assert executor.tasks == len(there.parts) > 1
    assert error_db(there.at(points), sfviewer.estimate(take(), "rff-md").at(points)) < -80
    sfviewer.uncertainty(replace(take()), there, executor=executor)
    assert executor.tasks > len(there.parts)
    with pytest.raises(sfviewer.InputError, match="'executor'"):
        sfviewer.estimate(take(), executor=2)


def test_cancelling_stops_the_threads_and_gives_blas_its_own_back(monkeypatch):
    split_always(monkeypatch)

    def cancel(fraction, step):
        if "band by band" in step:
            assert all(pool["num_threads"] == 1 for pool in threadpool_info())
            raise Cancelled

    with threadpool_limits(2):
        before = threadpool_info()
        with pytest.raises(Cancelled):
            Engine(take()).fit(Settings(), cancel)
        assert threadpool_info()[: len(before)] == before
    assert not [thread for thread in threading.enumerate() if "Subband" in thread.name]


def test_memory_does_not_grow_with_the_number_of_subbands(monkeypatch):
    monkeypatch.setattr(running, "KEPT_BYTES", 0)
    monkeypatch.setattr(running, "usable_cores", lambda: 1)
    workspace = Engine(take()).workspace
    planned, subband_take = workspace.solver_choice.split(1e-3).layout, workspace.split_take
    kernel = METHODS["krr-m"].prior(Settings()).kernel(workspace)

    def peak(copies):
        # Each begins one bin lower, so that all are about as large.
        last = planned.subbands[-1]
        cores = [range(last.core.start - n, last.core.stop - n) for n in range(copies)]
        many = replace(
            planned, subbands=[replace(last, core=c) for c in cores], seconds=[1] * copies
        )
        tracemalloc.start()
        list(subband_take.map(lambda *a: subbands.solve_subband(kernel, 1e-3, *a), many, silent))
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(1)  # imports take memory too
    assert peak(8) < 1.2 * peak(2)


@pytest.mark.parametrize(
    "make",
    [lambda: take(20, 100), lambda: one_of_two_loudspeakers(20, (0.3, 0.2, 0.1))],
    ids=["one loudspeaker", "two"],
)
def test_the_predicted_and_held_out_errors_are_those_of_the_whole_take(make, monkeypatch):
    def errors():
        engine, settings = Engine(replace(make())), Settings("krr-m")
        predicted = uncertainty(engine, engine.fit(settings))
        noise = 10 * np.log10(predicted.noise_level.mean())
        return predicted.score.nmse_db(), noise, held_out_error(engine, settings).nmse_db()

    monkeypatch.setattr(choice, "_QUICK_SECONDS", np.inf)
    whole = errors()
    split_always(monkeypatch)
    assert errors() == pytest.approx(whole, abs=0.7)
