"""Work that nobody waits for: preparing the next move of λ₀, and giving memory back."""

from PySide6.QtCore import QObject, QTimer

from sfviewer.core.base.memory import return_freed_memory
from sfviewer.core.base.progress import Cancelled, Progress
from sfviewer.ui.shell.controller import Controller

_PAUSE_MS = 400


class Precompute(QObject):
    """Uses each pause after a result to make other values of λ₀ answer at once."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._controller = controller
        self.worker = controller.workers.idle_worker("Working ahead")
        tidy = controller.workers.idle_worker("Tidying")
        self._pause = QTimer(self, interval=_PAUSE_MS, singleShot=True)
        self._pause.timeout.connect(self._start)
        controller.result_changed.connect(self._pause.start)
        controller.measurement_changed.connect(self.worker.discard)
        controller.measurement_changed.connect(lambda: tidy.submit(lambda _: return_freed_memory()))

    def _start(self) -> None:
        controller, result = self._controller, self._controller.result
        if result is None or controller.stale:
            return
        if controller.workers.busy:
            self._pause.start()
            return

        def work(progress: Progress) -> None:
            def give_way(fraction: float, step: str) -> None:
                if result.loaded.engine.wanted:
                    self.worker.post(self._pause.start)  # to try again in the next pause
                    raise Cancelled
                progress(fraction, step)

            with result.loaded.engine(progress) as engine:
                engine.work_ahead(result.estimate, give_way)

        self.worker.submit(work)
