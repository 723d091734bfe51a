"""Keeps the predicted and the held-out error in step with the result on screen."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.progress import Progress
from sfviewer.core.data.metrics import Score
from sfviewer.core.quality.uncertainty import Uncertainty
from sfviewer.model.loaded import Result
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.workers import NEVER


@dataclass(frozen=True, eq=False)
class ErrorPrediction:
    """The error to expect of one result, and the sentence that sums it up."""

    uncertainty: Uncertainty
    summary: str


class QualityState(QObject):
    """The two errors of the controller's result. No work starts while that result is stale.

    `learned_changed` says that the predictor may know another error model.
    """

    changed = Signal()
    learned_changed = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._controller = controller
        self._announced: Uncertainty | None = None
        self._wants_prediction = self._wants_held_out = False
        # A newer request NEVER cancels a prediction, since it would learn the same error model.
        self._prediction = Job(controller, "Predicting the error", _predict, self._learn, NEVER)
        self._held_out = Job(controller, "Predicting held-out data", _hold_out)
        self._jobs = self._prediction, self._held_out
        self._prediction.changed.connect(self._advance)
        self._held_out.changed.connect(self.changed)
        controller.measurement_changed.connect(self._start_afresh)
        controller.state_changed.connect(self._advance)

    @property
    def prediction(self) -> ErrorPrediction | None:
        """The predicted error of the controller's result, once it is known."""
        return self._prediction.answer_to(self._controller.result)

    @property
    def held_out(self) -> Score | None:
        """The held-out error of the controller's result, once it is known."""
        return self._held_out.answer_to(self._controller.result)

    @property
    def cancelled(self) -> bool:
        """Whether the user has cancelled the work on the controller's result."""
        result = self._controller.result
        return any(job.request is result and job.status == "cancelled" for job in self._jobs)

    @property
    def problem(self) -> str:
        """Why an error of the controller's result cannot be found, if it cannot."""
        return "".join(job.problem for job in self._jobs if job.request is self._controller.result)

    def want(self, prediction: bool, held_out: bool) -> None:
        """Say which of the two errors to keep up to date."""
        self._wants_prediction, self._wants_held_out = prediction, held_out
        self._advance()
        self.resume()

    def resume(self) -> None:
        """Go on with what the user has cancelled."""
        for job in self._jobs:
            if job.status == "cancelled":  # one that has failed would only fail again
                job.resume()

    def _start_afresh(self) -> None:
        self._announced = None
        self.learned_changed.emit()

    def _advance(self) -> None:
        result, stale = self._controller.result, self._controller.stale
        if not self._wants_prediction:
            self._prediction.ask(None)
        elif not stale:
            self._prediction.ask(result)
        wanted = self._wants_held_out and self.prediction and (self.held_out or not stale)
        self._held_out.ask(result if wanted else None)
        self.changed.emit()

    def _learn(self, result: Result, prediction: ErrorPrediction) -> None:
        if result.error_model is not self._announced:
            self._announced = result.error_model
            self.learned_changed.emit()


def _predict(result: Result, progress: Progress) -> ErrorPrediction:
    uncertainty = result.loaded.predictor.uncertainty(result.estimate, progress)
    return ErrorPrediction(uncertainty, uncertainty.summary())


def _hold_out(result: Result, progress: Progress) -> Score:
    return result.loaded.predictor.held_out(result.estimate, progress)
