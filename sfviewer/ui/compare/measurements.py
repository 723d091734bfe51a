"""The Compare tab's view of two measurements."""

from dataclasses import replace
from typing import cast

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.settings import Settings
from sfviewer.figures.analysis.comparison import ComparedPair, ComparisonPictures, compare
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.figure import Figure
from sfviewer.model.compared import ComparedRequest
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.ui.shell.analysis_controls import BandField, link_plot, map_choice, smoothing_choice
from sfviewer.ui.shell.analysis_stage import AnalysisStage, learn_errors
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import Toggle, button
from sfviewer.ui.widgets.panel_plot import PanelPlot
from sfviewer.ui.widgets.text import Label

from .choosing import Chooser, ComparedChoice

_INVITATION = (
    "Compare this measurement, A, with another, B.\n\n"
    "For before and after, press “Keep for comparison”, then measure, import or open the next.\n"
    "To compare with a file or a project, choose it in the list B."
)
_BAR_MARGINS = 24  # pixels
_KEPT = "“{}” is kept as B.\n\nNow measure, import or open the one to compare it with."


class MeasurementsStage(AnalysisStage[ComparisonPictures]):
    """Shows A, B and A − B as maps, above their responses. `modes` goes first in its bar."""

    def __init__(self, chooser: Chooser, modes: QWidget) -> None:
        controller = chooser.controller
        super().__init__(controller, "Comparing")
        self._solving = Job(controller, "Solving B", self._solve)
        self._learning_b = Job(controller, "Predicting the error of B", learn_errors)
        self._solved: tuple[ComparedRequest, Result] | None = None  # it outlives a change of A
        self._plotted: object = None

        self.responses = PanelPlot("Mean responses", "The mean level of A and B, ± their spread.")
        self.difference = PanelPlot("Difference", "The mean level of A less that of B.")
        self.plots = [self.responses, self.difference]
        self.summary, self.remarks = Label(wrap=True), Label(role="warning", wrap=True)
        tip = "Shift the levels of B, so that its mean over the band is that of A."
        self.match = Toggle("Match mean levels", tip)
        words = hbox(
            (vbox(self.summary, self.remarks, spacing=0), 1), self.match, margins=(10, 0, 8, 0)
        )
        self.body.removeWidget(self.row)
        plots = hbox((self.responses, 1), (self.difference, 1), margins=0)
        self.body.addLayout(vbox(words, (self.row, 6), (plots, 5), margins=0, spacing=2))

        self.choice = ComparedChoice(chooser)
        self.keep = button(chooser.keep.iconText(), chooser.keep.toolTip(), chooser.keep.trigger)
        self.resume = button("Resume", "Go on solving B.", self._solving.resume)
        shared = map_choice(controller), smoothing_choice(controller), BandField(controller)
        choosing = modes, Label("B"), self.choice, self.keep, self.resume
        self._rows = hbox(*choosing, STRETCH, margins=0), hbox(STRETCH, *shared, margins=0)
        for row in self._rows:
            self.bar.addLayout(row)

        self.match.clicked.connect(
            lambda on: controller.apply(controller.session.with_comparison(matched=on))
        )
        for plot in (self.responses, self.difference):
            link_plot(controller, plot)
        self._solving.changed.connect(self.refresh)
        self._learning_b.changed.connect(self.refresh)

    @property
    def request(self) -> ComparedRequest | None:
        """What B is. It is None while B is the very loudspeaker that is open."""
        result, comparison = self.controller.result, self.controller.session.comparison
        if result is None or (request := ComparedRequest.of(comparison, result)) is None:
            return None
        same = comparison.waiting and request.source.loudspeaker == result.loaded.source.loudspeaker
        return None if same else request

    @property
    def other(self) -> Result | None:
        """The result of B, once it has arrived."""
        return self._solved[1] if self._solved and self._solved[0] == self.request else None

    @property
    def stale(self) -> bool:
        return super().stale or not self.pictures or self.pictures.pair.other is not self.other

    def refresh(self) -> None:
        request, job = self.request, self._solving
        if job.request and job.answer:
            self._solved = job.request, job.answer
        if self.controller.result and not self.other:
            self._solved = None
        if self.isVisible() or request != job.request:
            job.ask(request if self.isVisible() and not self.other else None)
        if self.isVisible():
            self._learning_b.ask(self.other)
        drawn = self.pictures and self.pictures.pair.other.loaded.source
        if self.other or self.controller.result is None:
            super().refresh()
        elif request and request.source == drawn and not job.interrupted:
            self.set_badge("Updating…")  # the last pictures bridge the wait, as a slider is dragged
            self.show_controls()
        else:
            self.drop_pictures(self._why_no_b(request))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Put the controls in two rows where one would cut their words short."""
        needed = sum(each.sizeHint().width() for each in self._rows) + _BAR_MARGINS
        kind = QBoxLayout.Direction
        self.bar.setDirection(kind.LeftToRight if self.width() >= needed else kind.TopToBottom)

    def options(self) -> object:
        """Return B with its field, which changes once its error is known."""
        assert self._solved is not None
        request, other = self._solved
        return other, request.automatic, other.analysed

    def compute(
        self, given: AnalysisInput, options: object, progress: Progress
    ) -> ComparisonPictures:
        other, automatic, _ = cast(tuple[Result, bool, object], options)
        return compare(ComparedPair(given, other, automatic), progress)

    def draw(self, given: AnalysisInput, pictures: ComparisonPictures) -> str:
        pair, view = pictures.pair, given.view
        self.row.setVisible(bool(pictures.maps))
        if maps := pictures.maps:
            microphones = [given.result, pair.other, None] if view.show_microphones else None
            images = [each.image for each in maps if each.image]
            self.row.show_images(given.plane, images, microphones)
            area = maps[0].curves.get("area")
            self.row.set_marks("area", lambda axes: area if axes == view.axes else None)
        self.summary.setText(pictures.summary)
        self.remarks.show_text(" ".join(pictures.remarks))
        self.match.setVisible(not any(pair.absolute))
        self.sentence = pictures.map_caption or "The responses of A and B."
        return pictures.settings

    def show_controls(self) -> None:
        session = self.controller.session
        self.match.setChecked(session.comparison.matched)
        self.resume.setVisible(self._solving.status == "cancelled")
        if self.pictures is None:
            self.sentence, self._plotted = "", None
            return
        if (plotted := (self.pictures, self.stale)) != self._plotted:
            self._plotted = plotted
            self.responses.show_panel(self.pictures.responses, self.stale)
            self.difference.show_panel(self.pictures.difference, self.stale)

    def figures(self) -> dict[str, Figure]:
        if self.pictures is None:
            return {}
        maps = tuple(plot.panel() for plot in self.row.plots if plot.isVisible())
        plots = self.responses.panel(), self.difference.panel()
        named = replace(self.pictures, maps=maps, responses=plots[0], difference=plots[1]).figures()
        if not maps:
            return named
        whole = replace(named["Compared maps"], panels=maps + plots, columns=2)
        return {"Comparison": whole, **named}

    def _why_no_b(self, request: ComparedRequest | None) -> str:
        comparison = self.controller.session.comparison
        if request is None:
            return _KEPT.format(comparison.name) if comparison.waiting else _INVITATION
        if self._solving.status == "cancelled":
            return "Solving B was cancelled. Press Resume to go on."
        return self._solving.problem or f"Solving B, {request.source.name}…"

    def _solve(self, request: ComparedRequest, progress: Progress) -> Result:
        def check(loaded: LoadedMeasurement, settings: Settings, report: Progress) -> None:
            try:
                self.controller.check(loaded, settings, report)
            except InputError as error:
                # F5 offers its choices for the open measurement alone.
                cause = for_the_window(error).removesuffix(" Press F5 for choices.")
                remedy = "Open it and solve it there. Then keep it for comparison."
                raise InputError(f"B, {loaded.name}: {cause} {remedy}") from None

        return request.solve(progress, check)
