"""The import dialog's page for a take."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.dsp.stretches import Stretch, merged
from sfviewer.core.importing.importer import ImportResult
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.tracking.track import SoundTrack
from sfviewer.figures.curves import Curve
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.text import Label, described
from sfviewer.ui.widgets.theme import theme

from ..files import ImportKind
from ..page import ImportWork, Page, Pictures
from ..pictures import outline_curve, path_curves
from .draft import TakeDraft, TakeLook, tracking_in_words
from .form import TakeForm
from .last_take import to_remember
from .leaving_out import RangeItem
from .places import lost_curves, place_curves
from .sync_panel import SyncPanel

_NOTHING = ImportChoices()
_OF_TRACKING = (
    *("loudspeakers", "rest_position", "ceiling", "temperature"),
    *("channels", "loopback", "start", "stop"),
)


class TakePage(Page):
    """One tab with the take's waveform, path and choices, and one with its synchronisation."""

    def __init__(self, window: Window, worker: Worker) -> None:
        super().__init__(window, worker, "take")
        self.choices = _NOTHING
        self.look = TakeLook(_NOTHING, _NOTHING)
        self._draft = TakeDraft(ImportKind())
        self._to_recall: Any = None
        self._carried: dict[str, str] = {}
        self._drawn: tuple[Any, ...] = ()
        self.pictures = Pictures(
            "Recording. Drag across a stretch to leave it out.",
            "Drag the shaded range's edges to leave out the start or the end. Scroll to zoom.",
            "The path, with z up. Scroll to zoom; double-click to see it all.",
        )
        self.region = RangeItem()
        self.region.setZValue(1)  # or the view would take its drags
        self.pictures.waveform.addItem(self.region, ignoreBounds=True)
        self.form = TakeForm()
        self.refused = Label(role="warning", wrap=True)
        self.tracking, self.faults = Label(wrap=True), Label(role="warning", wrap=True)
        self.notes, self.kept = Label(role="muted", wrap=True), Label(role="muted", wrap=True)
        self.reset = button("Reset choices", "Leave everything to the files again.", self._reset)
        self.form.add_footer(
            self.refused, self.faults, self.tracking, self.kept, self.reset, self.notes
        )
        first = QWidget()
        hbox((self.pictures, 1), self.form, on=first, margins=(0, 6, 0, 0))
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        described(self.tabs.tabBar(), "Pages", "The take's choices, and its clocks with the fit.")
        self.tabs.addTab(first, "&Take")
        self.tabs.addTab(QWidget(), "S&ynchronisation")
        vbox(self.tabs, on=self, margins=0)
        self.form.edited.connect(self._edit)
        self.tabs.currentChanged.connect(self._tab_changed)
        self.region.sigRegionChangeFinished.connect(self._range_dragged)
        self.region.painting.connect(self._mark)
        self.region.painted.connect(self._painted)
        self.form.fields["exclude"].checked.connect(self._stretches_checked)
        theme().changed.connect(self._restyle)
        self._restyle()

    @cached_property
    def sync(self) -> SyncPanel:
        """The second tab's content, which is built on first use because its four plots are slow."""
        panel = SyncPanel()
        panel.edited.connect(self._edit)
        vbox(panel, on=self.tabs.widget(1), margins=0)
        return panel

    @property
    def _sync_shown(self) -> bool:
        return self.tabs.currentIndex() == 1

    def showEvent(self, event: QShowEvent) -> None:
        self._mark()  # an import has been made since the page was last shown

    def forget(self) -> None:
        self._draft, self.choices = TakeDraft(ImportKind()), _NOTHING
        self.look = TakeLook(_NOTHING, _NOTHING)

    def show_plan(self, plan: ImportKind) -> None:
        """Start on new files. Earlier choices carry over unless the new files contradict them."""
        # Takes with and without a tracker share few choices and no axes, so each has its memory.
        key = "import/take" if plan.path("track") else "import/take by sound"
        afresh, self._key = self.choices == _NOTHING or key != self._key, key
        self._to_recall = (self._stored() if afresh else self._memory()) or {}
        self._draft, self.choices, self._carried = TakeDraft(plan), _NOTHING, {}
        self.refused.show_text("")
        self.form.fields["exclude"].forget_problem()
        self.form.setEnabled(False)
        self.tabs.setCurrentIndex(0)
        self.tabs.setTabEnabled(1, not plan.lacking)
        self._show(TakeLook(_NOTHING, _NOTHING))
        self.refresh()

    def refresh(self) -> None:
        draft, choices, remembered = self._draft, self.choices, self._to_recall

        def show_early(look: TakeLook) -> None:
            self._worker.post(partial(self._looked_early, look))

        def work(progress: Progress) -> TakeLook:
            return draft.look(choices, remembered, progress, show_early)

        self.current = False
        self._show_stale("Updating…")
        self._worker.submit(work, self._looked)
        self.changed.emit()

    def job(self) -> ImportWork:
        return partial(self._draft.imported, self.choices)

    def remember(self) -> None:
        self._store(self._memory())
        self._window.preferences.setValue(
            "import/excitation", str(self._draft.plan.path("excitation"))
        )

    def stopped(self) -> None:
        self._show_stale("Stopped. What is shown is not the fit of these choices.")

    def _show_stale(self, note: str) -> None:
        if self._sync_shown:
            self.sync.show_stale(note)

    def _memory(self) -> Any:
        return to_remember(self.choices, self.look.resolved, self.look.starting)

    def _edit(self, changes: dict[str, Any]) -> None:
        self.edited.emit()
        try:
            self.choices = replace(self.choices, **changes)
        except InputError as error:  # the controls return to the last valid choices
            self.refused.show_text(for_the_window(error))
        else:
            self.refused.show_text("")
            self._carried = {key: text for key, text in self._carried.items() if key not in changes}
            self.refresh()
        self._show(self.look)
        self.form.cost.setText(self.form.cost.text() if self.current else "…")

    def _reset(self) -> None:
        self._store(None)
        self.form.fields["exclude"].forget_problem()
        self._edit(vars(self.look.starting))

    def _range_dragged(self) -> None:
        start, stop = self.region.getRegion()
        self.form.set_range(round(start, 2), stop if stop >= self.look.seconds else round(stop, 2))

    def _painted(self, stretch: Stretch) -> None:
        if stretch[0] < stretch[1]:
            self._edit({"exclude": (*self.choices.exclude, stretch)})
        self._mark()

    def _mark(self, *more: Stretch) -> None:
        """Shade what is left out: the user's stretches, and what the fit of these choices found."""
        found, tracked = self._draft.disturbed(self.choices), self._tracked()
        lost = tracked.lost if tracked else ()
        self.pictures.waveform.mark(merged([*self.choices.exclude, *found, *lost, *more]))

    def _tracked(self) -> SoundTrack | None:
        """Return the path that the pilots gave, unless it was found with other choices."""
        same = all(getattr(self.choices, n) == getattr(self.look.choices, n) for n in _OF_TRACKING)
        return self.look.tracked if same else None

    def _looked_early(self, look: TakeLook) -> None:
        self._recall(look)
        self._show(look)

    def _recall(self, look: TakeLook) -> None:
        if recalled := look.recalled:
            self.form.setEnabled(True)
            self._to_recall, self.choices, self._carried = None, recalled.choices, recalled.kept
            unfit = "; ".join(recalled.refused.values())
            self.refused.show_text(unfit and f"Not carried over, for these files differ: {unfit}.")

    def _looked(self, look: TakeLook) -> None:
        self._recall(look)
        self.current = True
        self._show(look)
        self._find_blocker()
        self._fit()
        self.changed.emit()

    def _stretches_checked(self) -> None:
        if self.form.fields["exclude"].problem:
            self.edited.emit()  # which withdraws a request to import
        self._find_blocker()
        self.changed.emit()

    def _find_blocker(self) -> None:
        asked = next(iter(self.look.questions.values()), "")
        self.blocker = self.look.problem or self.form.fields["exclude"].problem or asked

    def _tab_changed(self) -> None:
        if self._sync_shown:
            self.sync.show_choices(self.choices, self.look.by_sound)
            self.sync.show_fit(None, "There is no fit yet.")
            self._fit()

    def _fit(self) -> None:
        if not (self.current and self._sync_shown):
            return
        if self.blocker:
            self.sync.show_fit(None, "There is no fit yet.")
        else:
            self.fitting.emit()
            self.sync.show_stale("Fitting…")
            self._worker.submit(
                partial(self._draft.fit, self.choices), self._fitted, self._fit_failed
            )

    def _fitted(self, result: ImportResult) -> None:
        self.sync.show_fit(result)
        self.notes.show_text("\n".join([f"The band is {result.band}.", *self.look.notes]))
        self._mark()
        self.changed.emit()

    def _fit_failed(self, error: Exception) -> None:
        self.sync.show_fit(None, "There is no fit.")
        if isinstance(error, InputError):
            self.blocker = for_the_window(error)
            self.changed.emit()
        else:
            self._window.report(error)

    def _show(self, look: TakeLook) -> None:
        self.look, plan = look, self._draft.plan
        self.form.show_choices(self.choices, look)
        if self._sync_shown:
            self.sync.show_choices(self.choices, look.by_sound)
        carried = "; ".join(self._carried.values())
        self.kept.show_text(carried and f"As in the last take: {carried}.")
        self.reset.setVisible(bool(carried))
        self.notes.show_text("\n".join(look.notes))
        waiting = "Reading…" if not self.current else ""
        self._show_path(waiting if plan.path("track") else "No file is the track yet.")
        self._show_waveform(waiting if plan.path("recording") else "No file is the recording yet.")
        self._mark()
        self.region.setVisible(look.waveform is not None and not plan.lacking)
        if self.region.moving or any(line.moving for line in self.region.lines):
            return
        with QSignalBlocker(self.region):
            self.region.setBounds((0, look.seconds))
            self.region.setRegion((self.choices.start or 0, self.choices.stop or look.seconds))

    def _show_path(self, note: str) -> None:
        """Draw the path among its places, and say what tracking by sound has found."""
        look, tracked = self.look, self._tracked()
        paths = look.paths if tracked or not look.by_sound else {}
        if look.by_sound:
            note = "With no track file, the path is found from the sound once the places are given."

        def curves(axes: str) -> dict[str, Curve]:
            drawn = path_curves(paths, axes)
            if tracked:
                drawn |= lost_curves(tracked.positions, axes)
            if look.path_unit == "m":
                drawn |= place_curves(self.choices, axes)
            return drawn

        self.pictures.show_places(curves, note, look.path_unit)
        self.tracking.show_text(tracking_in_words(tracked) if tracked else "")
        self.faults.show_text("\n".join(map(str, tracked.faults)) if tracked else "")

    def _show_waveform(self, note: str) -> None:
        outline, channels = self.look.waveform, self.look.resolved.channels
        if self._drawn == (drawn := (outline, channels, note if outline is None else "")):
            return  # redrawing would reset the zoom
        self._drawn, curves = drawn, {}
        if outline is not None:
            shown = [k for k in channels if k < len(outline.lows)] or range(len(outline.lows))[:8]
            for i, k in enumerate(shown):
                label = f"Channel {k}" if len(shown) > 1 else ""
                curves[f"channel {k}"] = outline_curve(
                    outline.times, outline.lows[k], outline.highs[k], label, i
                )
        self.pictures.waveform.show_curves(curves, note)

    def _restyle(self) -> None:
        fill = theme().colour("accent")
        fill.setAlpha(28)
        self.region.setBrush(fill)
        self.region.setHoverBrush(fill)
        for line in self.region.lines:
            line.setPen(theme().pen(1, 2))
            line.setHoverPen(theme().pen(1, 4))
