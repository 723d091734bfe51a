"""Giving memory back to the system once a measurement has been replaced."""

from sfviewer.core.base.memory import return_freed_memory
from sfviewer.ui.shell.controller import Controller


def add_tidying(controller: Controller) -> None:
    """Return the freed memory after each change of measurement, in a worker nobody waits for."""
    worker = controller.workers.idle_worker("Tidying")
    controller.measurement_changed.connect(lambda: worker.submit(lambda _: return_freed_memory()))
