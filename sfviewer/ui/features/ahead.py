"""Work that nobody waits for: preparing the next move of λ, and giving memory back."""

from PySide6.QtCore import QTimer

from sfviewer.core.memory import return_freed_memory
from sfviewer.core.progress import Cancelled, Progress

from ..window import Window
from ..workers import Lane

_PAUSE_MS = 400


def install(window: Window) -> Lane:
    controller, lane = window.controller, window.workers.idle_lane("Working ahead")
    tidy = window.workers.idle_lane("Tidying")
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
                    lane.post(timer.start)  # to try again in the next pause
                    raise Cancelled
                progress(fraction, step)

            with result.subject.engine(progress) as engine:
                engine.work_ahead(result.estimate, give_way)

        lane.submit(work, lambda _: None)

    timer.timeout.connect(start)
    controller.result_changed.connect(timer.start)
    controller.subject_changed.connect(lane.discard)
    controller.subject_changed.connect(
        lambda: tidy.submit(lambda _: return_freed_memory(), lambda _: None)
    )
    return lane
