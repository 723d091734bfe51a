"""Asks before a long solve, refuses one that cannot fit, and offers smaller ones."""

from dataclasses import replace
from functools import partial
from weakref import WeakSet

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.settings import Settings
from sfviewer.core.dsp.reduce import first_seconds, up_to_frequency
from sfviewer.core.estimators.cost import Offer, smaller_jobs
from sfviewer.core.solvers.choice import Cost
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.popups import message_box


class LargeJob(InputError):
    """Refuses a solve that is long or does not fit, with the smaller `offers` that would do."""

    def __init__(self, loaded: LoadedMeasurement, cost: Cost, offers: list[Offer]) -> None:
        outcome = "It was not started." if cost.fits else "That does not fit on this machine."
        super().__init__(f"This solve would take {cost}. {outcome} Press F5 for choices.")
        self.loaded, self.cost, self.offers = loaded, cost, offers


class LargeJobs(QObject):
    """Checks the cost of every solve. `question` is the dialog that is open, if there is one."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._worker = window.workers.worker("Making the job smaller")
        self._accepted: WeakSet[Measurement] = WeakSet()
        self.question: QMessageBox | None = None
        window.controller.checks.append(self._check)
        window.controller.solve_failed.connect(self._ask)

    def _check(self, loaded: LoadedMeasurement, settings: Settings, progress: Progress) -> None:
        with loaded.engine(progress) as engine:
            cost = engine.cost(settings, progress)
        if not (cost.comfortable or (cost.fits and loaded.whole in self._accepted)):
            raise LargeJob(loaded, cost, smaller_jobs(loaded.measurement, settings, progress))

    def _ask(self, job: Exception) -> None:
        window, loaded = self._window, self._window.controller.loaded
        if not isinstance(job, LargeJob) or self.question or job.loaded is not loaded:
            return
        limit = "" if job.cost.fits else ", which does not fit on this machine"
        text = f"Solving {job.loaded.source.name} would take {job.cost}{limit}."
        advice = "Check that its positions are in metres, or use fewer microphones."
        if job.offers:
            advice = f"You can solve {', or '.join(map(str, job.offers))}."
        box = message_box(window, QMessageBox.Icon.Question, "A large job", text, advice)
        self.question = box
        for offer in job.offers:
            label = offer.label[0].upper() + offer.label[1:]
            button = box.addButton(label, QMessageBox.ButtonRole.AcceptRole)
            button.clicked.connect(partial(self._shrink, job.loaded, offer))
        if job.cost.fits:
            button = box.addButton("Solve all of it", QMessageBox.ButtonRole.AcceptRole)
            button.clicked.connect(partial(self._accept, job.loaded))
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.finished.connect(self._answered)
        box.open()

    def _answered(self) -> None:
        self.question = None

    def _accept(self, loaded: LoadedMeasurement, checked: bool = False) -> None:
        self._accepted.add(loaded.whole)
        self._window.controller.solve()

    def _shrink(self, loaded: LoadedMeasurement, offer: Offer, checked: bool = False) -> None:
        def work(progress: Progress) -> Measurement:
            if offer.top_frequency is not None:
                return up_to_frequency(loaded.whole, offer.top_frequency, progress)
            return first_seconds(loaded.whole, offer.seconds or 0)

        def done(made: Measurement) -> None:
            controller, whole = self._window.controller, loaded.source
            session = controller.session
            if session.source != whole:  # something newer is being opened
                return
            if session.view.frequency >= made.fs / 2:
                session = session.with_view(frequency=made.fs / 4)
            name = f"{whole.name}, {offer.label}"
            smaller = replace(whole, name=name, scene=None, path=None, measurement=made)
            controller.apply(replace(session, source=smaller))

        self._worker.submit(work, done)
