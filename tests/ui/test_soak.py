import importlib

from sfviewer.model.session import Source
from support import ROOT
from support.window import small_scene


def test_random_use_ends_on_the_right_picture(make_window, measurement_file, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    stationary = small_scene(paths=(), stationary="random")
    sources = [
        Source("Moving", scene=small_scene()),
        Source("Stationary", scene=stationary),
        Source.file(measurement_file),
    ]
    memory = importlib.import_module("soak").soak(make_window(), sources, steps=80, seed=1)
    assert len(memory) == 80
