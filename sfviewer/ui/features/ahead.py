"""Uses a pause to prepare the next move of the λ slider."""

from PySide6.QtCore import QTimer

from sfviewer.core.progress import Cancelled, Progress

from ..window import Window
from ..workers import Lane

_PAUSE_MS = 400


def install(window: Window) -> Lane:
    controller, lane = window.controller, window.workers.idle_lane("Working ahead")
    timer = QTimer(window, interval=_PAUSE_MS, singleShot=True)

    def start() -> None:
        result = controller.result
        if result is None or controller.stale:
            return
        if window.workers.busy:
            timer.start()
            return

        def work(progress: Progress) -> None:
            def give_way(fraction: float, step: str) -> None:
                if result.subject.engine.wanted:
                    raise Cancelled
                progress(fraction, step)

            with result.subject.engine(progress) as engine:
                engine.work_ahead(result.estimate, give_way)

        lane.submit(work, lambda _: None)

    timer.timeout.connect(start)
    controller.result_changed.connect(timer.start)
    controller.subject_changed.connect(lane.discard)
    return lane
