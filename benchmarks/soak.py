"""Random use of the real window: `python benchmarks/soak.py [STEPS]`.

Fails on any error, on a stale picture at the end, or if memory keeps growing.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from driving import pause, real_window, settle

from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.io.measurement_file import save
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.compose import MainWindow
from sfviewer.ui.estimate.large_jobs import LargeJob


def soak(window: MainWindow, sources: list[MeasurementSource], steps: int, seed: int) -> list[int]:
    """Returns the resident memory after each step."""
    rng, controller, controls = (
        np.random.default_rng(seed),
        window.controller,
        window.slices.controls,
    )
    sliders = [parameter.slider for parameter in window.estimator.parameters.values()]
    sliders += [controls.frequency_slider, controls.offset_slider]

    def slide() -> None:
        slider = sliders[rng.integers(len(sliders))]
        if slider.isEnabled():
            slider.setValue(int(rng.integers(slider.maximum() + 1)))

    def choose_method() -> None:
        if loaded := controller.loaded:
            usable = list(filter(loaded.can_use, METHODS))
            controller.set_settings(method=str(rng.choice(usable)))

    moves: dict[Callable[[], object], float] = {
        slide: 0.72,
        choose_method: 0.12,
        lambda: controller.set_view(axes=str(rng.choice(["xy", "xz", "yz"]))): 0.04,
        lambda: controller.open(sources[rng.integers(len(sources))]): 0.04,
        window.workers.cancel: 0.08,
    }
    errors: list[BaseException] = []
    hook, sys.excepthook = sys.excepthook, lambda kind, error, trace: errors.append(error)
    window.workers.failed.connect(errors.append)

    def refused(error: Exception) -> None:
        """A slow method at a tiny λ is asked about first. The soak says yes."""
        if not isinstance(error, LargeJob):
            errors.append(error)
        elif question := window.large_jobs.question:
            next(each for each in question.buttons() if "all" in each.text()).click()

    controller.solve_failed.connect(refused)
    controller.open_failed.connect(lambda source, error: errors.append(error))
    controller.open(sources[0])
    settle(window)
    memory = []
    for move in rng.choice(len(moves), steps, p=list(moves.values())):
        list(moves)[move]()
        pause(rng.choice([0, 0.005, 0.03, 0.15, 0.7], p=[0.25, 0.25, 0.3, 0.17, 0.03]))
        memory.append(psutil.Process().memory_info().rss)
    controller.solve()  # the last move may have been a cancel
    settle(window)
    sys.excepthook = hook
    if errors:
        raise errors[0]
    check_picture(window)
    return memory


def check_picture(window: MainWindow) -> None:
    """The slice on screen must be what a fresh engine gives for the controls' values."""
    session, shown = window.controller.session, window.slices.slices
    assert shown is not None
    assert not window.slices.stale
    assert (shown.result.settings, shown.view) == (session.settings, session.view)
    assert shown.result.loaded.source == session.source
    fresh = Engine(shown.result.loaded.measurement).fit(session.settings)
    expected = fresh.slice(shown.plane, session.view.frequency)
    assert np.linalg.norm(shown.estimate - expected) <= 1e-2 * np.linalg.norm(expected)


def main() -> None:
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    with tempfile.TemporaryDirectory() as folder, real_window() as window:
        file = Path(folder) / "take.npz"
        save(file, replace(simulate(preset("circle")).measurement, reference=None))
        scenes = [
            MeasurementSource(name, scene=preset(name)) for name in ("paper", "dry", "stationary")
        ]
        levels, peaks = [], []
        for seed in range(8):
            peaks.append(
                max(soak(window, [*scenes, MeasurementSource.file(file)], steps // 8, seed)) >> 20
            )
            # Memory follows what is open and cached, so it is compared in one and the same state.
            for scene in scenes[1::-1]:
                window.controller.open(scene)
                settle(window)
            pause(1.2)
            levels.append(psutil.Process().memory_info().rss >> 20)
    print(f"{steps} steps. Peak MiB in each eighth:", *peaks)
    print("MiB after it, back on the paper's scene:", *levels)
    if max(levels[4:]) > 1.25 * max(levels[:4]):
        sys.exit("Memory has not levelled off.")


if __name__ == "__main__":
    main()
