import importlib

import pytest

from sfviewer.model.session import MeasurementSource
from support import ROOT
from support.window import small_scene


@pytest.mark.thorough
def test_random_use_ends_on_the_right_picture(make_window, measurement_file, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    stationary = small_scene(paths=(), stationary="random")
    sources = [
        MeasurementSource("Moving", scene=small_scene()),
        MeasurementSource("Stationary", scene=stationary),
        MeasurementSource.file(measurement_file),
    ]
    memory = importlib.import_module("soak").soak(make_window(), sources, steps=80, seed=1)
    assert len(memory) == 80
