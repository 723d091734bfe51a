"""The centre of the window, which shows the slices or the stage of another tab."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QStackedLayout, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.figures.figure import Figure
from sfviewer.figures.slices import Image, Layer, Slices, cut_name, field_images
from sfviewer.model.loaded import Preview, Result
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import problem_text
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.plot import Marks
from sfviewer.ui.widgets.slice_panel import SliceRow
from sfviewer.ui.widgets.stage import Stage
from sfviewer.ui.widgets.text import Label

from .controls import SliceControls
from .heading import Heading, slices_sentence


class SliceView(QWidget):
    """The slices with their controls. The caption describes `slices`, which is what is on screen.

    While a slider is dragged, that may answer earlier settings than the controls show. While a
    solve runs, it may be of the controller's preview.
    """

    drawn = Signal()
    clicked = Signal(object)  # the point in space, on the slices or on a stage

    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window, self._controller = window, (controller := window.controller)
        self._worker = window.workers.worker("Drawing", NEVER, quiet=True)
        self._layer: Layer = field_images
        self._marks: dict[str, Marks] = {}
        self._rows: list[SliceRow] = []
        self.slices: Slices | None = None
        self._problem = ""  # why the last picture could not be made
        self.controls = SliceControls(controller)
        self.row = SliceRow()
        self.row.reserve(3)  # building them later would delay the first picture
        self._adopt(self.row)
        self.heading = Heading(window.stages)
        self.caption, self.badge = self.heading.caption, self.heading.badge
        self.placeholder = Label(role="muted", wrap=True, align="centre")
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)

        self._pages = QStackedLayout()
        self._pages.addWidget(self.placeholder)
        self._pages.addWidget(self.row)
        self._footers = QWidget()
        self._footer_column = vbox(on=self._footers, margins=0, spacing=0)
        parts = self.heading, (self._pages, 1), self._footers, self.controls
        vbox(*parts, on=self, margins=0, spacing=0)

        controller.result_changed.connect(self._redraw)
        controller.preview_changed.connect(self._redraw)
        controller.preview_changed.connect(self._show_state)
        controller.view_changed.connect(self._redraw)
        controller.state_changed.connect(self._show_state)
        window.stages.changed.connect(self._show_stage)
        self._worker.busy_changed.connect(self._show_state)
        self._show_state()

    @property
    def stage(self) -> Stage | None:
        """The stage that is shown in place of the slices, if any."""
        return self._window.stages.current

    @property
    def stale(self) -> bool:
        """Whether the slices on screen answer anything other than the session."""
        controller = self._controller
        return controller.stale or not self.slices or self.slices.result is not controller.result

    @property
    def unfinished(self) -> bool:
        """Whether the pictures on screen are of a preview."""
        # `stage` would build a second one if this is asked while a stage is being built.
        if isinstance(page := self._pages.currentWidget(), Stage):
            return page.unfinished
        return self.slices is not None and isinstance(self.slices.result, Preview)

    def set_layer(self, layer: Layer) -> None:
        """Let `layer` make the images from the slices, in place of `field_images`, and redraw."""
        self._layer = layer
        self._redraw()

    def set_marks(self, key: str, marks: Marks) -> None:
        """Draw `marks` on the slices and on every stage, in place of those with the same key."""
        self._marks[key] = marks
        for row in self._rows:
            row.set_marks(key, marks)

    def add_footers(self, *footers: QWidget) -> None:
        """Put widgets under the slices, such as a line that explains marks."""
        for footer in footers:
            self._footer_column.addWidget(footer)

    def figures(self) -> dict[str, Figure]:
        """Return what is on screen, by name: first all slices together, then each plot alone."""
        result, stage, caption = self._controller.result, self.stage, self.caption.text()
        if stage and (own := stage.figures()):
            return own
        if result and not result.estimate.converged:
            caption += "  ·  not converged"
        slices = [plot.panel() for plot in (stage or self).row.plots if plot.isVisible()]
        others = [plot.panel() for plot in (stage.plots if stage else ()) if plot.isVisible()]
        figures = {"All slices": Figure(tuple(slices), caption)} if len(slices) > 1 else {}
        figures |= {panel.title: Figure((panel,), caption) for panel in slices + others}
        if len(slices) == len(others) == 1:
            figures["Map and plot"] = Figure((*slices, *others), caption, columns=2)
        return figures

    def _adopt(self, row: SliceRow) -> None:
        self._rows.append(row)
        row.hovered.connect(self._window.status.read_out.setText)
        row.clicked.connect(self.clicked)
        for key, marks in self._marks.items():
            row.set_marks(key, marks)

    def _show_stage(self) -> None:
        if (stage := self.stage) and stage.row not in self._rows:
            self._adopt(stage.row)
            self._pages.addWidget(stage)
            stage.described.connect(self._show_state)
        if self._controller.preview:
            self._redraw()
        self._show_state()

    def _redraw(self) -> None:
        result, view, layer = self._controller.drawable, self._controller.session.view, self._layer
        if result is None and self._controller.preview is None:
            self._worker.discard()
        if result is None or (self.stage and isinstance(result, Preview)):  # it would be hidden
            return

        def work(progress: Progress) -> tuple[Slices, list[Image]]:
            slices = Slices.cut(result, view)
            return slices, layer(slices)

        self._worker.submit(work, lambda made: self._show(*made), self._failed)

    def _show(self, slices: Slices, images: list[Image]) -> None:
        self.slices, self._problem = slices, ""
        microphones = slices.result if slices.view.show_microphones else None
        self.row.show_images(slices.plane, images, microphones)
        self._show_state()
        self.drawn.emit()

    def _failed(self, error: Exception) -> None:
        """A plug-in may fail only at some points, after its fit has succeeded."""
        self.slices, self._problem = None, problem_text(error, "The slice could not be drawn.")
        self._show_state()
        if not isinstance(error, InputError):
            self._worker.failed.emit(error)

    def _may_stay(self, shown: Result) -> bool:
        """A preview may bridge any wait for a result, and another measurement only a short one."""
        controller = self._controller
        if controller.stopped and controller.result is None:
            return False
        long = controller.preview is not None and controller.preview.is_long
        return shown.loaded is controller.loaded or not long

    def _show_state(self) -> None:
        controller = self._controller
        shown, source = self.slices, controller.session.source
        if shown and not self._may_stay(shown.result):
            self.slices = shown = None
        stages, stage = self._window.stages, self.stage
        sentence = stages.tabs[stages.name].sentence
        kind = stage or Stage
        self.controls.show_frequency(kind.has_frequency, kind.has_quantity)
        self.controls.setVisible(kind.has_plane)
        self._footers.setVisible(not kind.stands_alone)
        if stage:
            self._pages.setCurrentWidget(stage)
            self.heading.say(stage.sentence or sentence, stage.caption, stage.badge)
            return
        self._pages.setCurrentWidget(self.row if shown else self.placeholder)
        if shown:
            caption = f"{shown.result.caption}  ·  {cut_name(shown.view)}"
            self.heading.say(
                slices_sentence(shown.result), caption, controller.mark_for(shown.result)
            )
            return
        self.heading.say(sentence, "", "")
        if source is None:
            self.placeholder.setText(
                "Drop a measurement here, or choose File > Open or one of the Examples."
            )
        else:
            problem = controller.problem or ("" if controller.stale else self._problem)
            self.placeholder.setText(problem or f"Preparing {source.name}…")
