"""The Prior panel, with the weighting of directions and the kernel about the probe."""

from functools import partial

import numpy as np
from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.estimators import method_of
from sfviewer.figures.slices import cut_name
from sfviewer.model.numbers import format_number, format_quantity
from sfviewer.model.probes import point_name
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.buttons import Segments
from sfviewer.ui.widgets.slice_panel import SliceRow
from sfviewer.ui.widgets.text import Label

from ..probes import Probes
from .arrivals_view import ArrivalsView
from .lobe_editor import LobeEditor
from .per_frequency import PerFrequency
from .picture import PriorPicture
from .polar_plot import MOST_DOTS, PolarPlot

_PAGES = {
    "directions": ("Directions", "Show and edit which directions of travel are expected."),
    "frequencies": ("Per frequency", "Set β and D for each frequency."),
}


def _explanation(prior: PriorPicture) -> str:
    parts = ["Diffuse: all directions weigh the same."]
    peak, tilt = format_number(prior.peak, ".3g"), prior.eta[PLANE_AXES[prior.view.axes][2]]
    if prior.weighting or prior.lobes:
        what = "Your own weighting" if prior.weighting else "Several lobes"
        parts = [f"{what}: the peak weighs {peak} times as much as in a diffuse field (dashed)."]
    elif prior.beta:
        parts = [
            f"β = {format_number(prior.beta)}: η (arrow) weighs {peak} times as much "
            "as in a diffuse field (dashed)."
        ]
        if degrees := round(np.degrees(np.arcsin(min(abs(tilt), 1)))):
            parts.append(f"η points {degrees}° out of this plane.")
    if prior.lobes:
        parts.append("Drag an orange dot to turn its lobe.")
    if prior.directions is not None:
        count, frequency = len(prior.directions), format_quantity(prior.view.frequency, "Hz")
        some = f"the first {MOST_DOTS} of " if count > MOST_DOTS else ""
        parts.append(f"Green dots: {some}the D = {count} directions drawn at {frequency}.")
    return " ".join(parts)


class PriorPanel(QWidget):
    """The Prior panel. `picture` is on screen; it follows the controls and needs no solve."""

    def __init__(self, window: Window, probes: Probes) -> None:
        super().__init__()
        self._probes, self._controller = probes, probes.controller
        self._worker = window.workers.worker("Drawing the prior", NEVER, quiet=True)
        self.picture: PriorPicture | None = None
        self.title = Label(bold=True, wrap=True)
        self.polar, self.row = PolarPlot(), SliceRow()
        self.lobes = LobeEditor(self._controller, self.polar)
        self.per_frequency = PerFrequency(self._controller)
        self.pages, self._page = Segments(_PAGES), "directions"
        self.pages.show_value(self._page)
        self.pages.edited.connect(self.show_page)
        self.arrivals = ArrivalsView(self._controller)
        for widget in (self.arrivals, self.per_frequency, self.lobes):
            widget.hide()
        self.row.hovered.connect(window.status.read_out.setText)
        window.offer_plots(
            lambda: [self.polar, *self.row.plots, self.arrivals.when, self.arrivals.sky], cut_name
        )
        self.explanation = Label(role="muted", wrap=True)
        self.place = Label(role="muted", wrap=True)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        above = self.title, self.pages, (self.arrivals, 9), (self.per_frequency, 9)
        weighting = (self.polar, 4), self.lobes, self.explanation, (self.row, 5), self.place
        vbox(*above, *weighting, on=self, margins=(6, 4, 4, 4), spacing=2)
        probes.changed.connect(self._redraw)
        self._controller.settings_changed.connect(self._redraw)
        self._controller.view_changed.connect(self._redraw)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def show_page(self, page: str) -> None:
        """Show the "directions" or the "frequencies"."""
        self._page = page
        self.pages.show_value(page)
        self._redraw()

    def _redraw(self) -> None:
        loaded, session = self._controller.loaded, self._controller.session
        point = self._probes.point_or_centre()
        editable = bool(self._controller.method and self._controller.method.kind == "ridge")
        self.pages.setVisible(editable)
        # One page is hidden before the other is shown, or the window would grow to hold both.
        by_frequency = editable and self._page == "frequencies"
        if not by_frequency:
            self.per_frequency.hide()
        if loaded is None or not self.isVisible():
            self._worker.discard()
            self.arrivals.hide()
            self._show_nothing("Open a measurement to see its prior.")
            return
        settings = loaded.usable(session.settings)
        method = method_of(settings)
        if method.kind == "learned":
            self._worker.discard()
            self._show_nothing("")
            self.title.show_text(f"What {method.title} learned")
            self.arrivals.show()
            return
        self.arrivals.hide()
        if by_frequency:
            self._worker.discard()
            self._show_nothing("")
            self.per_frequency.show()
            self.title.show_text(f"What {method.label} assumes")
            if settings == session.settings:
                self.per_frequency.refresh()
            return

        def work(progress: Progress) -> PriorPicture:
            directed = loaded.with_direction(settings, progress)
            return PriorPicture.of(loaded, directed, session.view, point)

        self._worker.submit(work, partial(self._show, method.label), self._failed)

    def _show(self, label: str, picture: PriorPicture) -> None:
        self.picture = picture
        self.title.setText(f"What {label} assumes")
        self.polar.show_prior(picture)
        self.lobes.refresh()
        self.explanation.show_text(_explanation(picture))
        self.row.show_images(picture.plane, [picture.image()])
        self.place.setText(f"About {point_name(picture.point)}; {cut_name(picture.view)}")
        for widget in (self.title, self.polar, self.row, self.place):
            widget.show()

    def _show_nothing(self, why: str) -> None:
        self.picture = None
        self.explanation.show_text(why)
        for widget in (self.title, self.polar, self.lobes, self.row, self.place):
            widget.hide()

    def _failed(self, error: Exception) -> None:
        self._show_nothing(for_the_window(error))
        if not isinstance(error, InputError):
            self._worker.failed.emit(error)
