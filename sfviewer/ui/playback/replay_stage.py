"""The measurement again: the microphone travels, and the estimate sharpens."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress, portion
from sfviewer.figures.curves import Curve, broken_line, projected
from sfviewer.figures.slices import Image, cut_name
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_number
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.stage import Stage
from sfviewer.ui.widgets.transport import Transport

from .replay import STEPS, Replay

_SCRUB_STEPS = 10 * STEPS


class ReplayStage(Stage):
    """Plays the take. Steps are solved ahead of the transport, which waits for any that is late.

    It starts by itself when it is shown, if `animated` says so.
    """

    def __init__(self, controller: Controller, animated: Callable[[], bool]) -> None:
        super().__init__()
        self._controller, self._animated = controller, animated
        self._job = Job(controller, "Replaying", _solve_step, _keep_step)
        self._draw_worker = controller.workers.worker("Drawing the replay", NEVER, quiet=True)
        self._asked: object = None
        self._shown_step: int | None = None
        self.replay: Replay | None = None
        tip = "The error, had the recording stopped at each time."
        self.curve = Plot(
            "Error as the recording grows", tip, "Time in the recording (s)", "NMSE (dB)"
        )
        self.curve.box.setMouseEnabled(False, False)
        self.curve.setMinimumSize(150, 110)
        self.body.addWidget(self.curve, 1)
        self.plots.append(self.curve)
        self.transport = Transport("Time in the recording", "s")
        self.transport.ready = self._ready
        self.resume = button("Resume", "Solve the steps that were cancelled.", self._job.resume)
        self.resume.hide()
        self.bar.addWidget(self.transport, 1)
        self.bar.addWidget(self.resume)
        self.transport.moved.connect(self._draw)
        self.curve.clicked.connect(
            lambda time, _: self.transport.seek(max(time - self.transport.origin, 0))
        )
        controller.result_changed.connect(self._restart)
        controller.view_changed.connect(self._draw)
        controller.state_changed.connect(self._show_state)
        self._job.changed.connect(self._advance)

    def showEvent(self, event: QShowEvent) -> None:
        self._restart()
        self.transport.setFocus()
        if self.replay and self.transport.position == 0 and self._animated():
            self.transport.play()

    def hideEvent(self, event: QHideEvent) -> None:
        self._job.ask(None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide, direction = self.width() > 2.2 * self.height(), QBoxLayout.Direction
        self.body.setDirection(direction.LeftToRight if wide else direction.TopToBottom)

    def _restart(self) -> None:
        result = self._controller.result
        if self.replay is None or self.replay.final is not result:
            self._draw_worker.discard()
            self.replay, self._asked, self._shown_step = None, None, None
            self._job.ask(None)
            if why := _obstacle(result):
                self.transport.pause()
            self.show_note(why or "Preparing the replay…")
            self.transport.setEnabled(not why)
            if result and not why and self.isVisible():
                self.replay = Replay(result)
                self.curve.setVisible(result.nmse_db is not None)
                start = self.transport.origin = self.replay.recording.provenance.start
                self.curve.box.setXRange(start, start + self.replay.duration)
                self.transport.set_range(self.replay.duration, _SCRUB_STEPS, 1)
        self._advance()

    def _ready(self, seconds: float) -> bool:
        return bool(self.replay and self.replay.step_at(seconds) in self.replay.steps)

    def _advance(self) -> None:
        job, replay = self._job, self.replay
        if replay and self.isVisible() and job.status in ("idle", "done"):
            left = replay.missing(replay.step_at(self.transport.position))
            job.ask((replay, left[0]) if left else None)
        if job.interrupted:
            self.transport.pause()
        self.resume.setVisible(job.interrupted)
        self._draw()

    def _draw(self) -> None:
        replay, view = self.replay, self._controller.session.view
        if replay is None or not self.isVisible():
            return
        wanted = replay.step_at(self.transport.position)
        step = max(n for n in replay.steps if n <= wanted)

        def show(images: list[Image]) -> None:
            self._shown_step = step
            self.row.show_images(replay.final.loaded.plane(view), images)
            self.show_pictures(
                f"{replay.final.caption}  ·  {_outcome(replay, step)}  ·  {cut_name(view)}"
            )
            self._mark()

        if (step, view) != self._asked:
            self._asked = step, view
            self._draw_worker.submit(lambda _: replay.images(step, view), show)
        self._mark()

    def _mark(self) -> None:
        """Draw the microphones with their trails, and the error so far."""
        replay, step = self.replay, self._shown_step
        if replay is None or step is None:
            return
        trail = replay.trail(self.transport.position)
        self.row.set_marks("trail", partial(_trail, trail))
        self.row.set_marks("microphone", partial(_heads, trail))
        seconds, levels = replay.errors()
        now = seconds == replay.seconds(step)
        times = self.transport.origin + seconds
        self.curve.set_curve("nmse", Curve(times, levels))
        mark = Curve(times[now], levels[now], "Now", 1, symbol="o", size=11, listed=False)
        self.curve.set_curve("now", mark)
        self._show_state()

    def _show_state(self) -> None:
        waiting = "Solving…" if self._job.running else self._job.problem or "Not solved"
        ready = self._ready(self.transport.position)
        self.set_badge(self._controller.staleness or ("" if ready else waiting))


def _trail(trail: Real, axes: str) -> Curve:
    return Curve(*projected(broken_line(trail), axes), "path so far", "ink", width=1)


def _heads(trail: Real, axes: str) -> Curve:
    return Curve(*projected(trail[:, -1], axes), "microphone", "text", symbol="o", size=12)


def _solve_step(request: tuple[Replay, int], progress: Progress) -> Result | None:
    replay, step = request
    start = 1 - len(replay.missing(0)) / STEPS
    return replay.solve(step, portion(progress, start, start + 1 / STEPS, "Replaying"))


def _keep_step(request: tuple[Replay, int], result: Result | None) -> None:
    replay, step = request
    replay.steps[step] = result


def _obstacle(result: Result | None) -> str:
    """Return why `result` cannot be replayed, if it cannot."""
    if result is None:
        return "Waiting for an estimate."
    if result.loaded.measurement.moving is None:
        return "There is nothing to replay: this measurement has no moving microphone."
    method = result.method
    if method.data != "moving":
        return f"{method.label} does not use the moving microphone. Choose a method that does."
    return ""


def _outcome(replay: Replay, step: int) -> str:
    if (result := replay.steps[step]) is None:
        return "no estimate yet"
    parts = [f"from the first {replay.seconds(step):.3g} s"]
    if result.nmse_db is not None:
        parts.append(f"NMSE {format_number(result.nmse_db, '.1f')} dB")
    if not result.estimate.converged:
        parts.append("not converged")
    return ", ".join(parts)
