"""The public functions refuse what they cannot use, and say which argument it was."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import sfviewer
from sfviewer.core.base import memory
from sfviewer.core.estimators import METHODS
from sfviewer.core.io.rir_export import export_rirs
from support import dense, error_db

TAKE = dense.small_measurement()
POINTS = [[0.1, 0, 0], [0, 0.2, 0.05]]


@pytest.fixture(scope="module")
def field():
    return sfviewer.estimate(TAKE, "krr-ml")


@pytest.fixture(scope="module")
def judged(field):
    return sfviewer.uncertainty(TAKE, field)


@pytest.mark.parametrize("method", METHODS)
def test_spectra_take_plain_lists_and_bins_in_any_order(method):
    estimate, bins = sfviewer.estimate(TAKE, method), [12, 0, 1, 5, 5]
    whole = np.fft.rfft(estimate.at(POINTS))
    assert error_db(estimate.spectra(POINTS, bins), whole[:, bins]) < -100
    assert error_db(estimate.spectra(POINTS[0], 3), whole[:1, 3:4]) < -100


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("path", lambda f, j: sfviewer.load(None)),
        ("path", lambda f, j: sfviewer.save(TAKE, "swapped.npz")),
        ("preset", lambda f, j: sfviewer.simulate(3)),
        ("seed", lambda f, j: sfviewer.simulate(seed="one")),
        ("measurement", lambda f, j: sfviewer.estimate("take.npz")),
        ("method", lambda f, j: sfviewer.estimate(TAKE, ["krr-m"])),
        ("features", lambda f, j: sfviewer.estimate(TAKE, "rff-m", features="auto")),
        ("progress", lambda f, j: sfviewer.estimate(TAKE, progress=True)),
        ("estimate", lambda f, j: sfviewer.uncertainty(TAKE, f.at(POINTS))),
        ("band", lambda f, j: sfviewer.nmse([1, 2], [1, 3], 1000, 480)),
        ("fs", lambda f, j: replace(TAKE, fs=None)),
        ("moving", lambda f, j: replace(TAKE, moving=TAKE.moving.signal)),
        ("stationary", lambda f, j: sfviewer.Measurement(1000, stationary=TAKE.moving)),
        ("reference", lambda f, j: replace(TAKE, reference=TAKE.reference.rirs)),
        ("points", lambda f, j: f.at([[0, 0]])),
        ("points", lambda f, j: f.spectra([[0, np.nan, 0]])),
        ("bins", lambda f, j: f.spectra(POINTS, [13])),
        ("bins", lambda f, j: f.spectra(POINTS, [-1])),
        ("bins", lambda f, j: f.spectra(POINTS, [2.5])),
        ("bins", lambda f, j: f.spectra(POINTS, f.frequencies < 200)),
        ("rows", lambda f, j: f.arrivals.sky(rows=10**6)),
        ("columns", lambda f, j: f.arrivals.azimuth_by_time(0)),
        ("points", lambda f, j: j.at("here")),
        ("progress", lambda f, j: j.at(POINTS, 3)),
        ("band", lambda f, j: j.score.nmse_db((20, 100, 480))),
    ],
)
def test_a_bad_argument_is_named(name, call, field, judged):
    with pytest.raises(sfviewer.InputError, match=f"'{name}'"):
        call(field, judged)


def test_a_refusal_names_the_command_and_the_flag_that_help(tmp_path):
    soundfile.write(tmp_path / "raw.wav", np.ones(100), 8000)
    np.savetxt(tmp_path / "seats.csv", np.eye(3), delimiter=",")
    for name, remedy in (("raw.wav", "with 'sfviewer import'"), ("seats.csv", "as --points")):
        with pytest.raises(sfviewer.InputError, match=remedy) as refusal:
            sfviewer.load(tmp_path / name)
        error = refusal.value
        assert (type(error), error.file) == (sfviewer.InputError, str(tmp_path / name))
        assert str(error) == f"{error.file}: {error.message}"
        assert error.args == (error.message,)


@pytest.mark.parametrize("method", ["krr-m", "nearest"])
def test_uncertainty_refuses_another_measurement_of_the_same_rate_and_length(method):
    estimate = sfviewer.estimate(TAKE, method)
    only_the_other_kind = replace(TAKE, **{METHODS[method].data: None})
    for other in (dense.small_measurement(seed=1), only_the_other_kind):
        with pytest.raises(sfviewer.InputError, match="another measurement"):
            sfviewer.uncertainty(other, estimate)


@pytest.mark.parametrize(("method", "name"), [("krr-m", "take.npz"), ("nearest", "take.mat")])
def test_uncertainty_accepts_an_equal_measurement(method, name, tmp_path):
    take = dense.small_measurement(microphones=2, gaps=True)
    estimate = sfviewer.estimate(take, method)
    expected = sfviewer.uncertainty(take, estimate).score.nmse_db()
    sfviewer.save(tmp_path / name, take)
    for equal in (sfviewer.load(tmp_path / name), replace(take, reference=take.stationary)):
        assert sfviewer.uncertainty(equal, estimate).score.nmse_db() == pytest.approx(expected)


def test_what_would_not_fit_in_memory_is_refused(field, monkeypatch):
    monkeypatch.setattr(memory, "memory_budget", lambda: 64 << 20)
    with pytest.raises(sfviewer.InputError, match="fewer points"):
        field.at(np.zeros((200_000, 3)))
    long = sfviewer.Measurement(1000, stationary=sfviewer.RirSet(np.ones((2, 100)), POINTS))
    with pytest.raises(sfviewer.InputError, match="fewer features"):
        sfviewer.estimate(long, "rff-s", features=65536)


@pytest.mark.parametrize("name", ["large.npz", "large.wav"])
def test_a_file_that_would_not_fit_in_memory_is_refused_unread(name, tmp_path, monkeypatch):
    rirs = sfviewer.RirSet(np.ones((4, 1_100_000)), np.eye(4, 3))
    export_rirs(tmp_path / name, TAKE, rirs)
    monkeypatch.setattr(memory, "memory_budget", lambda: 64 << 20)
    tracemalloc.start()
    try:
        with pytest.raises(sfviewer.InputError, match=f"{name}: Reading it would take"):
            sfviewer.load(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < rirs.rirs.nbytes / 4
    finally:
        tracemalloc.stop()


def test_simulate_takes_any_key_of_a_scene():
    region = {"lower": [0, 0, 0], "upper": [0.2, 0.2, 0.1]}
    keys = {"region": region, "paths": [{"shape": "circle"}], "snr_db": None, "samples": 600}
    take = sfviewer.simulate("dry", absorption=np.full(6, 0.9), **keys)
    assert take.moving.positions[0, :, 2] == pytest.approx(np.full(600, 0.05))
    echoing, plain = (sfviewer.simulate(name, rt60=0.1, **keys) for name in ("free-field", "dry"))
    assert np.array_equal(echoing.moving.signal, plain.moving.signal)
    with pytest.raises(sfviewer.InputError, match=r"unknown key 'absorbtion'.* absorption"):
        sfviewer.simulate(absorbtion=1)
