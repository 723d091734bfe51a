"""What `core.fit` settles, and that each measurement's error model is learned once.

`ui/test_one_fit.py` sends one request through the window, a command, Python and a study.
"""

import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.base.progress import Cancelled
from sfviewer.core.data.per_measurement import PerMeasurement
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.learned import steady
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.report.page import save_report
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.opening import opening_session
from sfviewer.model.session import MeasurementSource
from support.dense import small_measurement


@pytest.fixture
def take():
    return replace(small_measurement(), source_position=None)


@pytest.fixture
def learned(monkeypatch):
    """The kind of microphones of each error model that has been learned."""
    kinds, learn = [], steady._learn

    def counted(workspace, data, progress):
        kinds.append(data)
        return learn(workspace, data, progress)

    monkeypatch.setattr(steady, "_learn", counted)
    return kinds


def test_uncertainty_after_auto_learns_nothing(take, learned):
    estimate = sfviewer.estimate(take, "krr-md", lambda0="auto")
    sfviewer.uncertainty(take, estimate)
    assert learned == ["moving"]


def test_a_report_after_auto_learns_nothing(take, learned, tmp_path, monkeypatch):
    monkeypatch.setattr("sfviewer.figures.report.markup.rendered", lambda *_: b"")  # it is slow
    loaded = LoadedMeasurement(MeasurementSource("Take"), take)
    tuning = loaded.predictor.tune(Settings("krr-md"), ["lambda0"])
    given = AnalysisInput.of(loaded.solve(tuning.settings), opening_session(loaded, None))
    save_report(tmp_path / "report.html", given)
    assert learned == ["moving"]


def test_rendering_a_report_with_auto_learns_once(take, learned, tmp_path, monkeypatch):
    monkeypatch.setattr("sfviewer.figures.report.markup.rendered", lambda *_: b"")  # it is slow
    monkeypatch.chdir(tmp_path)
    sfviewer.save("take.npz", take)
    assert main(["render", "take.npz", "-o", "report.html", "--lambda0", "auto"]) == 0
    assert learned == ["moving"]


def test_what_was_learned_goes_with_its_measurement():
    take = replace(small_measurement(), source_position=None)
    gc.disable()
    try:
        judged = sfviewer.uncertainty(take, sfviewer.estimate(take, "krr-sd", lambda0="auto"))
        watched = weakref.ref(take), weakref.ref(judged._learned)
        del take, judged
        assert [each() for each in watched] == [None, None]
    finally:
        gc.enable()


def test_threads_share_one_build_and_can_give_up_waiting(take):
    store, building, waiting = PerMeasurement(), threading.Event(), threading.Event()

    def slow():
        building.set()
        assert waiting.wait(60)
        return "first"

    def cancel(fraction, step):
        raise Cancelled

    with ThreadPoolExecutor(1) as executor:
        executor.submit(store.get, take, "key", slow)
        assert building.wait(60)
        assert store.peek(take, "key") is None
        with pytest.raises(Cancelled):
            store.get(take, "key", lambda: "second", cancel)
        assert store.get(take, "key", lambda: "third", lambda *_: waiting.set()) == "first"


@pytest.mark.parametrize("ask", ["tune", "criterion"])
def test_the_predictor_finds_an_unknown_direction_itself(take, ask):
    expected = sfviewer.estimate(replace(take), "krr-sd").settings.direction
    predictor = LoadedMeasurement(MeasurementSource("Take"), take).predictor
    settings = Settings("krr-sd", lambda0=1, beta=0)
    if ask == "tune":
        assert predictor.tune(settings, ["beta"]).settings.direction == expected
    else:
        assert predictor.criterion(settings, "beta", 4).values == [4]
    assert predictor.found("rff-sd") == expected


def test_rirs_with_no_bin_in_the_default_band_can_be_tuned():
    rirs = sfviewer.RirSet(np.random.default_rng(0).standard_normal((5, 2)), np.eye(5, 3))
    assert sfviewer.estimate(sfviewer.Measurement(1000, stationary=rirs), lambda0="auto").converged
