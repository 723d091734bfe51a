"""The Sum tab: the map and the mean response of the sum, above the loudspeakers' controls."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from sfviewer.core.analysis.even_bass import MOST_CUT_DB, MOST_DELAY_MS, MOST_LOSS_DB, bass_band
from sfviewer.core.analysis.summation import Feed
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.maps import map_caption, map_image, place_marks
from sfviewer.figures.analysis.read_out import read_out
from sfviewer.figures.analysis.summation import LoudspeakerSum, sum_response_panel, sum_sentence
from sfviewer.figures.figure import Panel
from sfviewer.figures.slices import Image
from sfviewer.model.loaded import Result
from sfviewer.model.loudspeakers import Check, loudspeaker_results
from sfviewer.model.session import Session
from sfviewer.ui.shell.analysis_controls import BandField, link_plot, map_choice, smoothing_choice
from sfviewer.ui.shell.analysis_stage import AnalysisStage
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.panel_plot import PanelPlot
from sfviewer.ui.widgets.text import LineLabel

from .mixer import Mixer

_ONE_LOUDSPEAKER = (
    "This measurement has one loudspeaker, so there is nothing to sum.\n\n"
    "Measure a pair in the Measure tab, or import a take or RIRs of several loudspeakers with "
    "File > Open.\nOr try a simulated room with the button below."
)
_ALL_OFF = "Every loudspeaker is switched off. Tick one below."
_EVEN_TIP = (
    "Choose the gains, delays and polarities that make the band most alike over the area. No "
    f"loudspeaker is cut by more than {MOST_CUT_DB:g} dB or delayed by more than "
    f"{MOST_DELAY_MS:g} ms, and the mean level falls by at most {MOST_LOSS_DB:g} dB."
)


@dataclass(frozen=True, eq=False)
class SumPictures:
    """The sum, with its map, its mean response, and the sentence about its spread."""

    summed: LoudspeakerSum
    image: Image
    panel: Panel
    sentence: str


class SumStage(AnalysisStage[SumPictures]):
    """Shows the map in its `row` and the response in its `plot`, above the `mixer`.

    The other loudspeakers are solved first, and their errors are predicted afterwards. Both are
    jobs of their own, which can be cancelled and keep no slider waiting.
    """

    def __init__(self, window: Window, open_example: Callable[[], object]) -> None:
        super().__init__(controller := window.controller, "Summing")
        self._status = window.status
        self._plotted: object = None
        self._solving = Job(
            controller, "Solving the loudspeakers", partial(_solve, controller.check)
        )
        self._predicting = Job(controller, "Predicting the loudspeakers' errors", _with_errors)
        self._evening = Job(controller, "Evening out the bass", LoudspeakerSum.evened, self._evened)
        for job in (self._solving, self._predicting, self._evening):
            job.changed.connect(self.refresh)

        self.map, self.smoothing = map_choice(controller), smoothing_choice(controller)
        tip = "The band in which the spread is taken and evened out. By default it is the bass."
        self.band = BandField(controller, tip)
        tip = "The sum's mean level over the area. The shading is the spread between places."
        self.plot = PanelPlot("Response of the sum", tip)
        link_plot(controller, self.plot)
        self.plot.hovered.connect(self._read_out)
        self.plots.append(self.plot)
        self.row.turns = False
        self.body.removeWidget(self.row)
        for choice, picture, share in ((self.map, self.row, 4), (self.smoothing, self.plot, 5)):
            self.body.addLayout(
                vbox(hbox(choice, STRETCH, margins=(8, 0, 4, 0)), (picture, 1)), share
            )

        self.mixer = Mixer(controller)
        self.spread = LineLabel(bold=True)
        self.even = push_button("Even out the bass", _EVEN_TIP, self._even_out)
        tip = "Switch every loudspeaker on, at 0 dB and 0 ms and with normal polarity."
        self.reset = push_button("Reset", tip, lambda: self._set_feeds(()))
        tip = "Go on solving the other loudspeakers."
        self.resume = push_button("Resume", tip, self._solving.resume)
        tip = "Simulate a room with four subwoofers, in place of this measurement."
        self.example = push_button("Try four subwoofers", tip, open_example)
        commands = (self.spread, 1), self.resume, self.band, self.even, self.reset
        self._controls = QWidget()
        vbox(
            hbox(*commands, margins=(8, 0, 8, 0)),
            self.mixer,
            on=self._controls,
            margins=0,
            spacing=2,
        )
        self.bar.setContentsMargins(0, 3, 0, 0)
        self.bar.addWidget(self._controls)
        self.bar.addWidget(self.example, 0, Qt.AlignmentFlag.AlignHCenter)

    def refresh(self) -> None:
        controller, result = self.controller, self.controller.result
        if (asked := self._evening.request) and not self._still_wanted(asked):
            self._evening.ask(None)
        if result is None or not self.isVisible():
            super().refresh()
        elif result.loaded.whole.loudspeakers == 1:
            self.drop_pictures(_ONE_LOUDSPEAKER)
        elif self._solving.answer_to(result):
            if result.error_model:
                self._predicting.ask(result)
            super().refresh()
        else:
            self._predicting.ask(None)
            self._solving.ask(result)
            if self._solving.interrupted:
                self.drop_pictures(
                    self._solving.problem or "Cancelled before every loudspeaker was solved."
                )
            elif self.pictures is None:
                self.drop_pictures("Solving the other loudspeakers…")
            else:
                self.set_badge(controller.staleness or "Updating…")
                self.show_controls()

    def options(self) -> LoudspeakerSum | None:
        result = self.controller.result
        return self._predicting.answer_to(result) or self._solving.answer_to(result)

    def compute(self, given: AnalysisInput, options: object, progress: Progress) -> SumPictures:
        assert isinstance(options, LoudspeakerSum)
        summed = replace(options, shown=given)
        if not any(feed.on for feed in summed.feeds):
            raise InputError(_ALL_OFF)
        image, panel = map_image(summed.given, progress), sum_response_panel(summed, progress)
        return SumPictures(summed, image, panel, sum_sentence(summed))

    def draw(self, given: AnalysisInput, pictures: SumPictures) -> str:
        view, summed = given.view, pictures.summed.given
        microphones = given.result if view.show_microphones else None
        self.row.show_images(given.plane, [pictures.image], microphones)
        area = place_marks(given, None).get("area")
        self.row.set_marks("area", lambda axes: area if axes == view.axes else None)
        self.band.show_default(bass_band(pictures.summed.sounding_band))
        return map_caption(summed, pictures.image)

    def show_controls(self) -> None:
        loaded, pictures = self.controller.loaded, self.pictures
        several = bool(loaded and loaded.whole.loudspeakers > 1)
        self._controls.setVisible(several)
        self.example.setVisible(not several)
        self.resume.setVisible(self._solving.interrupted)
        self.reset.setEnabled(bool(self.controller.session.feeds))
        playing = sum(feed.on for feed in pictures.summed.feeds) if pictures else 0
        self.even.setEnabled(playing > 1 and not (self.stale or self._evening.running))
        self.spread.say(pictures.sentence if pictures else "", "muted" if self.stale else "text")
        if pictures and self._plotted != (pictures, self.stale):
            self._plotted = pictures, self.stale
            self.plot.show_panel(pictures.panel, self.stale)

    def _read_out(self, pointer: tuple[float, float] | None) -> None:
        panel = self.plot.panel()
        levels = {key: curve for key, curve in panel.curves.items() if key != "band"}
        text = read_out(replace(panel, curves=levels), *pointer) if pointer else ""
        self._status.read_out.setText(text)

    def _even_out(self) -> None:
        result, session = self.controller.result, self.controller.session
        if result and (solved := self.options()):
            self._evening.restart(replace(solved, shown=AnalysisInput.of(result, session)))

    def _still_wanted(self, asked: LoudspeakerSum) -> bool:
        """Whether the search's answer would be for what is on screen, and undo no later change."""

        def basis(result: Result | None, session: Session) -> object:
            return (
                result,
                session.settings,
                session.feeds,
                session.analysis.band,
                session.analysis.area,
            )

        now = basis(self.controller.result, self.controller.session)
        return basis(asked.shown.result, asked.shown.session) == now

    def _evened(self, asked: LoudspeakerSum, feeds: tuple[Feed, ...]) -> None:
        if feeds == asked.feeds:
            self._status.announce("No settings were found that are more even than these.")
        elif self._still_wanted(asked):
            self._set_feeds(feeds)

    def _set_feeds(self, feeds: tuple[Feed, ...]) -> None:
        self.controller.apply(self.controller.session.with_feeds(feeds))


def _solve(check: Check, result: Result, progress: Progress) -> LoudspeakerSum:
    return LoudspeakerSum.of(AnalysisInput.of(result, Session()), progress, check)


def _with_errors(result: Result, progress: Progress) -> LoudspeakerSum:
    """Return the sum of parts that know their errors, at least over the whole region."""
    for each, report in portions(progress, loudspeaker_results(result)):
        if not each.error_model:
            each.loaded.predictor.uncertainty(each.estimate, portion(report, 0, 0.8))
        points = each.loaded.measurement.region.even_points()
        each.analysed.error_power(points, portion(report, 0.8, 1))
    return LoudspeakerSum.of(AnalysisInput.of(result, Session()))
