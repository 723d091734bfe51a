"""The impulse crossing the slice in slow motion, estimate beside truth."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox

from sfviewer.core.base.progress import Progress
from sfviewer.core.data.geometry import Plane
from sfviewer.figures.slices import Image, plane_name
from sfviewer.figures.wavefronts import Wavefronts
from sfviewer.model.loaded import Result
from sfviewer.model.session import View
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.stage import Stage
from sfviewer.ui.widgets.text import described
from sfviewer.ui.widgets.transport import Transport

_SAMPLES_PER_SECOND = 4
"""At this pace the fastest waves swing twice a second, which the eye can follow."""
_STEPS_PER_SAMPLE = 4
_CANCEL_AFTER = 0.3
_NOTES = {
    "idle": "Waiting for an estimate.",
    "running": "Preparing the wavefront…",
    "cancelled": "Cancelled. Open this tab again to resume.",
}


class WavefrontStage(Stage):
    """Plays the RIRs on the slice. `fronts` is on screen, and the transport counts milliseconds."""

    has_frequency = False

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._job = Job(
            controller, "Preparing the wavefront", self._work, self._arrived, _CANCEL_AFTER
        )
        self._frame_worker = controller.workers.worker("Drawing the wavefront", NEVER, quiet=True)
        self._timing: object = None
        self.fronts: Wavefronts | None = None
        self.transport = Transport("Time in the RIR", "ms", warp=2)
        tip = "Shrink the colour scale as the sound dies away, to show late reflections."
        self.follow = described(QCheckBox("Follow the decay"), "Follow the decay", tip)
        self.bar.addWidget(self.transport, 1)
        self.bar.addWidget(self.follow)
        self.transport.moved.connect(self._draw)
        self.transport.speed.edited.connect(self._draw)
        self.follow.toggled.connect(self._draw)
        controller.result_changed.connect(self._prepare)
        controller.view_changed.connect(self._prepare)
        controller.state_changed.connect(self._show_state)
        self._job.changed.connect(self._show_job)

    def showEvent(self, event: QShowEvent) -> None:
        self.transport.setFocus()
        self._prepare()

    def hideEvent(self, event: QHideEvent) -> None:
        self._prepare()

    def _prepare(self) -> None:
        result, view = self._controller.result, self._controller.session.view
        self._job.ask((result, result.loaded.plane(view)) if result and self.isVisible() else None)
        self._show_job()

    def _work(self, request: tuple[Result, Plane], progress: Progress) -> Wavefronts:
        return Wavefronts.of(*request, self.fronts, progress)  # any earlier truth is reused

    def _arrived(self, request: tuple[Result, Plane], fronts: Wavefronts) -> None:
        self.fronts, field = fronts, fronts.result.estimate
        sample = 1000 / field.fs
        if (field.fs, field.length) != self._timing:
            self._timing = field.fs, field.length
            self.transport.position = round(1000 * fronts.arrival, 6)
        last = field.length - 1
        self.transport.set_range(
            last * sample, last * _STEPS_PER_SAMPLE, _SAMPLES_PER_SECOND * sample
        )

    def _show_job(self) -> None:
        job = self._job
        if job.status not in ("running", "done"):
            self.fronts = None
            self._frame_worker.discard()
            self.transport.pause()
        if self.fronts is None:
            self.show_note(_NOTES.get(job.status, job.problem))
        self._draw()

    def _draw(self) -> None:
        if (fronts := self.fronts) is None:
            return
        milliseconds, follow = self.transport.position, self.follow.isChecked()

        def show(images: list[Image]) -> None:
            plane, result = fronts.plane, fronts.result
            marked = self._controller.session.view.show_microphones
            self.row.show_images(plane, images, result if marked else None)
            place = plane_name(View(plane.axes, plane.offset))
            slower = f"played {1000 / self.transport.pace:.0f} times slower"
            self.show_pictures(f"{result.caption}  ·  {milliseconds:.2f} ms, {place}, {slower}")
            self._show_state()

        self._frame_worker.submit(lambda _: fronts.images(milliseconds / 1000, follow), show)

    def _show_state(self) -> None:
        behind = self.fronts and (self.fronts.result, self.fronts.plane) != self._job.request
        self.set_badge(self._controller.staleness or ("Updating…" if behind else ""))
