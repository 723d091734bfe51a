"""One cold measurement in a fresh process, printed as JSON. `speed.py` and `scaling.py` run it."""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_gib() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 2**30
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**30 if sys.platform == "darwin" else 2**20
    )


def cholesky() -> dict[str, float]:
    import numpy as np

    matrix = np.random.default_rng(0).random((8000, 8000)) + 8000 * np.eye(8000)
    return {"seconds": sorted(timed(lambda: np.linalg.cholesky(matrix)) for _ in range(3))[1]}


def fit(file: str, method: str, lambda0: str) -> dict[str, float]:
    """A fit and the RIRs at the reference points. "auto" also tunes, and predicts the error."""
    import numpy as np

    from sfviewer.core import fit
    from sfviewer.core.estimators.engine import Engine
    from sfviewer.core.io.measurement_file import load
    from sfviewer.core.quality.uncertainty import uncertainty

    measurement, before = load(file), peak_gib()
    given = dict.fromkeys(fit.TUNABLE, "auto") if lambda0 == "auto" else {"lambda0": float(lambda0)}
    settings, auto = fit.requested_settings(measurement, method, **given)
    assert measurement.reference is not None
    start, engine = time.perf_counter(), Engine(measurement)
    estimate = fit.fit(engine, settings, auto)
    if auto:
        uncertainty(engine, estimate)
    np.fft.irfft(engine.spectra(estimate, measurement.reference.positions), measurement.length)
    seconds = time.perf_counter() - start
    if estimate.warnings:
        sys.exit(estimate.warnings[0])
    cost = engine.cost(settings)
    return {
        "seconds": seconds,
        "gib": peak_gib(),
        "added_gib": peak_gib() - before,
        "forecast_seconds": cost.seconds,
        "forecast_added_gib": cost.nbytes / 2**30,
        "split": cost.layout is not None,
    }


def hand_held(file: str, seconds: str, top: str, region: str) -> None:
    """Simulate a long take through the "SOFA" or the "CUBE"."""
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    import sfviewer
    from support import hand_held

    take = hand_held.hand_held_take(int(seconds), int(top), getattr(hand_held, region))
    sfviewer.save(file, take)


def simulate() -> dict[str, float]:
    import sfviewer

    return {"seconds": timed(sfviewer.simulate)}


def whole_room() -> dict[str, float]:
    """The floor plan of the paper's room: the slower first picture, and the slowest later one."""
    from sfviewer.core.data.geometry import Plane
    from sfviewer.core.simulation import presets, simulate

    room = simulate.simulate(presets.preset()).whole_room
    plane = Plane("xy", 0.0, room.scene.room, 129)
    first = timed(lambda: room.slice(plane, 300)), timed(lambda: room.impulse(plane).frame(0))
    impulse = room.impulse(plane)
    later = [timed(partial(room.slice, plane, 50 * step)) for step in range(1, 11)]
    later += [timed(partial(impulse.frame, impulse.duration * step / 10)) for step in range(1, 11)]
    return {"room-first": max(first), "room-frame": max(later)}


def launch(started: str) -> dict[str, float]:
    """From before the interpreter starts, through the real entry point."""
    from PySide6.QtCore import QEvent, QObject, QTimer

    from sfviewer.cli import main
    from sfviewer.ui.compose import MainWindow

    times: dict[str, float] = {}

    class Watcher(QObject):
        def eventFilter(self, watched: Any, event: QEvent) -> bool:
            if event.type() == QEvent.Type.Paint:
                times.setdefault("launch-window", time.time() - float(started))
            return False

    def finish(window: MainWindow) -> None:
        window.repaint()
        times.setdefault("launch-picture", time.time() - float(started))
        window.close()

    def show(window: MainWindow) -> None:
        window.installEventFilter(Watcher(window))
        window.slices.drawn.connect(lambda: QTimer.singleShot(0, lambda: finish(window)))
        window.setVisible(True)

    MainWindow.show = show
    main([])
    return times


if __name__ == "__main__":
    works = cholesky, fit, hand_held, simulate, whole_room, launch
    print(json.dumps({each.__name__: each for each in works}[sys.argv[1]](*sys.argv[2:])))
