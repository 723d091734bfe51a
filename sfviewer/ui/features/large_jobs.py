"""Asks before a long solve, refuses one that cannot fit, and offers smaller ones."""

from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakSet

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.errors import InputError
from sfviewer.core.measurement import Measurement
from sfviewer.core.progress import Progress
from sfviewer.core.settings import Settings
from sfviewer.model.session import Source
from sfviewer.model.subject import Subject

from ..window import Window

if TYPE_CHECKING:
    from sfviewer.core.cost import Cost, Offer


class LargeJob(InputError):
    def __init__(self, subject: Subject, cost: "Cost", offers: list["Offer"]) -> None:
        verdict = "It was not started." if cost.fits else "That does not fit on this machine."
        super().__init__(f"This solve would take {cost}. {verdict} Press F5 for choices.")
        self.subject, self.cost, self.offers = subject, cost, offers


class LargeJobs(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._lane = window.workers.lane("Making the job smaller")
        self._accepted: WeakSet[Subject] = WeakSet()
        self.question: QMessageBox | None = None
        window.controller.checks.append(self._check)
        window.controller.solve_failed.connect(self._ask)

    def _check(self, subject: Subject, settings: Settings, progress: Progress) -> None:
        from sfviewer.core import cost as costs

        with subject.engine(progress) as engine:
            cost = engine.cost(settings, progress)
        wanted = cost.seconds <= costs.COMFORTABLE_SECONDS or subject in self._accepted
        if not (cost.fits and wanted):
            raise LargeJob(
                subject, cost, costs.smaller_jobs(subject.measurement, settings, progress)
            )

    def _ask(self, job: Exception) -> None:
        if (
            not isinstance(job, LargeJob)
            or self.question
            or job.subject is not self._window.controller.subject
        ):
            return
        box = self.question = QMessageBox(
            QMessageBox.Icon.Question, "A large job", "", parent=self._window
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        limit = "" if job.cost.fits else ", which does not fit on this machine"
        box.setText(f"Solving {job.subject.source.name} would take {job.cost}{limit}.")
        if job.offers:
            box.setInformativeText(f"You can solve {', or '.join(map(str, job.offers))}.")
        else:
            box.setInformativeText(
                "Check that its positions are in metres, or use fewer microphones."
            )
        for offer in job.offers:
            button = box.addButton(
                offer.label[0].upper() + offer.label[1:], QMessageBox.ButtonRole.AcceptRole
            )
            button.clicked.connect(partial(self._shrink, job.subject, offer))
        if job.cost.fits:
            button = box.addButton("Solve all of it", QMessageBox.ButtonRole.AcceptRole)
            button.clicked.connect(partial(self._accept, job.subject))
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.finished.connect(self._answered)
        box.open()

    def _answered(self) -> None:
        self.question = None

    def _accept(self, subject: Subject, checked: bool = False) -> None:
        self._accepted.add(subject)
        self._window.controller.solve()

    def _shrink(self, subject: Subject, offer: "Offer", checked: bool = False) -> None:
        def work(progress: Progress) -> Measurement:
            from sfviewer.core.reduce import first_seconds, up_to_frequency

            if offer.top_frequency is not None:
                return up_to_frequency(subject.measurement, offer.top_frequency, progress)
            return first_seconds(subject.measurement, offer.seconds or 0)

        def done(made: Measurement) -> None:
            controller, whole = self._window.controller, subject.source
            if controller.session.source == whole:  # or else something newer is being opened
                name = f"{whole.name}, {offer.label}"
                controller.open(Source(name, measurement=made, imported=whole.imported))

        self._lane.submit(work, done)


def install(window: Window) -> LargeJobs:
    return LargeJobs(window)
