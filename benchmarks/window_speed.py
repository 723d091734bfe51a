"""The rows of `speed.py` that need the window. Moves are medians, from the change to the paint."""

import json
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from driving import pause, real_window, run_until, settle
from import_memory import write
from PySide6.QtCore import QEvent, QObject, Qt, QTimer

import sfviewer
from sfviewer.core.analysis.summation import Feed
from sfviewer.core.data.geometry import Plane
from sfviewer.core.simulation.presets import preset
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.compose import MainWindow
from sfviewer.ui.widgets.plot import Plot


def moves(
    window: MainWindow, change: Callable[..., None], name: str, values: Iterable[Any]
) -> float:
    times = []
    for value in values:
        start = time.perf_counter()
        change(**{name: value})
        settle(window)
        times.append(time.perf_counter() - start)
        assert not window.slices.stale
    return median(times)


class Paints(QObject):
    """Notes the `time` at which the window has first painted `plot` while `wanted()` holds."""

    def __init__(self, plot: Plot, wanted: Callable[[], bool]) -> None:
        super().__init__()
        self.time, self._wanted = 0.0, wanted
        plot.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._wanted():
            watched.removeEventFilter(self)
            QTimer.singleShot(0, self._note)  # once all that is being painted is on the screen
        return False

    def _note(self) -> None:
        self.time = time.perf_counter()


def slider_move(window: MainWindow, **change: Any) -> tuple[float, float]:
    """The seconds to the first slice with the new settings, and to the exact error curve."""
    controller, slices = window.controller, window.slices
    wanted = replace(controller.session.settings, **change)
    assert wanted != controller.session.settings
    picture = Paints(slices.row.plots[0], lambda: slices.slices.result.settings == wanted)
    curve = Paints(window.error_curve, lambda: controller.result.settings == wanted)
    start = time.perf_counter()
    controller.set_settings(**change)
    run_until(lambda: bool(picture.time and curve.time) and not window.workers.busy)
    return picture.time - start, curve.time - start


def slider_rows(window: MainWindow) -> dict[str, float]:
    """On the paper's scene. λ's row is that of the slowest decade of its slider."""
    results = {}

    def move(name: str, values: Iterable[Any]) -> np.ndarray:
        return np.median([slider_move(window, **{name: value}) for value in values], axis=0)

    # Up and down about 1e-3, by a slider's step and by jumps.
    near = 1e-3 * 10 ** np.array([0.1, -0.1, 0.3, -0.3, 0.5, -0.5, 0.2, -0.2, 0])
    results["lambda"] = max(move("lambda0", near))
    results["beta-slice"], results["beta"] = move("beta", np.linspace(0.5, 4.5, 9))
    turns = [(np.cos(angle), np.sin(angle), 0) for angle in np.linspace(2.6, 3.6, 9)]
    results["direction-slice"], results["direction"] = move("direction", turns)
    slider_move(window, beta=2, direction=None)
    decades = np.geomspace(1, 1e-8, 24).reshape(8, 3)
    results["lambda-slice"] = max(move("lambda0", decade)[0] for decade in decades)
    slider_move(window, method="rff-md", lambda0=1e-3)
    results["features-slice"], results["features"] = move("features", [4, 8, 12, 20, 24, 32, 64])
    firsts = []
    for seed in range(5):
        open_scene(window, "stationary", seed=seed)
        firsts.append(max(slider_move(window, lambda0=2e-3)))
    results["stationary-first"] = median(firsts)
    results["stationary"] = max(move("lambda0", np.geomspace(1e-4, 1e-2, 8)))
    return results


def open_scene(window: MainWindow, name: str, **changes: Any) -> None:
    window.controller.open(MeasurementSource(name, scene=replace(preset(name), **changes)))
    settle(window)


def longest_stall(work: Callable[[], None]) -> float:
    ticks, timer = [time.perf_counter()], QTimer(interval=1)
    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    work()
    timer.stop()
    return float(np.diff(ticks).max())


def import_take(window: MainWindow, folder: Path) -> None:
    """From the drop to the picture on Auto."""
    window.open_paths([folder])
    settle(window)
    dialog = window.importing.dialog
    up = dialog.page.form.fields["up"]
    up.setCurrentIndex(up.findData("z"))
    settle(window)
    dialog.start.click()
    settle(window)
    assert window.controller.result.loaded.source.imported


def slices_alone(window: MainWindow) -> float:
    """The estimate's 128 × 128 slice without its drawing, at changing frequencies and planes."""
    result, times = window.controller.result, []
    for step, frequency in enumerate(range(50, 480, 20)):
        plane = Plane(("xy", "xz", "yz")[step % 3], step / 200, result.loaded.box)
        start = time.perf_counter()
        result.estimate.slice(plane, frequency)
        times.append(time.perf_counter() - start)
    return median(times)


def time_moves(window: MainWindow) -> float:
    switch = window.menus.commands["wavefront"]
    switch.trigger()
    settle(window)
    seconds = moves(window, window.slices.stage.transport.seek, "position", range(5, 25))
    switch.trigger()
    settle(window)
    return seconds


def analysis_moves(window: MainWindow) -> dict[str, float]:
    """On the Response tab with two probes. The band's is the slowest of its three maps."""
    controller, choose = window.controller, window.controller.set_analysis
    controller.apply(replace(controller.session, probes=((0.2, 0.1, 0), (-0.3, 0.2, 0))))
    window.stages.show("response")
    settle(window)
    results = {"smoothing": moves(window, choose, "smoothing", [48, 24, 12, 6, 3, 1, 0])}
    bands, worst = [(20 + 5 * step, 480 - 20 * step) for step in range(7)], 0.0
    for name in ("band", "flatness", "clarity"):
        choose(map=name)
        settle(window)
        worst = max(worst, moves(window, choose, "band", bands))
    choose(map="third", band=None)
    cursor = moves(window, controller.set_view, "frequency", range(50, 480, 40))
    window.stages.show()
    settle(window)
    return results | {"band": worst, "cursor": cursor}


def pair_moves(window: MainWindow) -> dict[str, float]:
    """With two loudspeakers in the paper's scene: a gain in the Sum tab, and the Compare tab."""
    controller = window.controller
    pair = (sfviewer.simulate("paper", source=(2, y, 0)) for y in (1, -1))
    measurement = sfviewer.Measurement.of_loudspeakers(pair)
    controller.open_guards.clear()
    controller.open(MeasurementSource("Pair", measurement=measurement))
    settle(window)
    controller.set_analysis(map="third")
    window.stages.show("sum")
    settle(window)

    def set_gain(gain: float) -> None:
        controller.apply(controller.session.with_feeds([Feed(gain)]))

    results = {"gain": moves(window, set_gain, "gain", range(-1, -10, -1))}
    window.compare.tab.show_measurements()
    settle(window)
    widths = [48, 24, 12, 6, 3, 1, 0]
    results["compare"] = moves(window, controller.set_analysis, "smoothing", widths)
    window.stages.show()
    return results


def slowest_cancel(window: MainWindow) -> float:
    """Over cancels at many moments of solves at N = 16000, iterative and direct."""
    open_scene(window, "paper", samples=16000)
    times = []
    for step, delay in enumerate(np.geomspace(0.01, 2.5, 12)):
        window.controller.set_settings(beta=1 + step / 10, lambda0=1e-3 if step < 5 else 1e-8)
        pause(delay)
        start = time.perf_counter()
        window.workers.cancel()
        run_until(lambda: not window.workers.busy)
        times.append(time.perf_counter() - start)
    return max(times)


def main() -> None:
    with real_window() as window:
        settings, view = window.controller.set_settings, window.controller.set_view
        pause(0.3)

        def heavy_work() -> None:
            moves(window, settings, "lambda0", [1e-8, 1e-3])
            open_scene(window, "stationary")
            open_scene(window, "reverberant")

        results = {"stall-first": longest_stall(lambda: open_scene(window, "paper"))}
        results["stall"] = longest_stall(heavy_work)
        open_scene(window, "paper")
        results |= slider_rows(window)
        open_scene(window, "paper")
        results["frequency"] = moves(window, view, "frequency", range(50, 480, 20))
        results["offset"] = moves(window, view, "offset", np.linspace(-0.12, 0.12, 20))
        results["turn"] = moves(window, view, "axes", ["xz", "yz", "xy"] * 3)
        results["slice"] = slices_alone(window)
        results["time"] = time_moves(window)
        results |= analysis_moves(window)
        results |= pair_moves(window)
        results["cancel"] = slowest_cancel(window)
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder), seconds=20, microphones=1)
            results["stall-import"] = longest_stall(lambda: import_take(window, Path(folder)))
    print(json.dumps(results))


if __name__ == "__main__":
    main()
