"""The Prior panel, which shows the weighting of directions and the kernel about the probe."""

from functools import partial

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.estimators import METHODS
from sfviewer.figures.curves import Curve, projected
from sfviewer.figures.slices import cut_name
from sfviewer.model.numbers import format_number, format_quantity
from sfviewer.model.probes import point_name
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.slice_panel import SliceRow
from sfviewer.ui.widgets.text import Label

from .arrivals_view import ArrivalsView
from .prior import PriorPicture, circle
from .probes import Probes

_MOST_DOTS = 2000


class PolarPlot(Plot):
    """Shows how strongly the prior expects each direction of travel in the slice's plane."""

    def __init__(self) -> None:
        tip = (
            "How strongly each direction of travel in the slice's plane is expected: the curve's "
            "distance from the centre, relative to η's. The dashed ring is a diffuse field. Dots "
            "are the RFF's directions, as points on a unit sphere seen face on."
        )
        super().__init__("Weighting of directions", tip, "Travel along x", "Travel along y")
        self.box.setAspectLocked(True)
        self.box.setMouseEnabled(False, False)
        self.box.sigResized.connect(self._show_all)
        self.setMinimumHeight(140)
        self.set_curve("sphere", Curve(*circle(1), colour="line", width=1))
        x, y = (part[:-1:60] for part in circle(1))
        x, y = (np.column_stack([0 * part, part, np.nan * part]).ravel() for part in (x, y))
        self.set_curve("spokes", Curve(x, y, colour="line", width=1, dash=2))

    def sizeHint(self) -> QSize:
        return QSize(320, 280)

    def show_prior(self, prior: PriorPicture) -> None:
        """Draw the weighting, an arrow for η and any sampled directions."""
        axes, dots = prior.view.axes, None
        self.set_labels(f"Travel along {axes[0]}", f"Travel along {axes[1]}")
        if prior.directions is not None:
            points = projected(prior.directions[:_MOST_DOTS], axes)
            size = 7 if len(prior.directions) <= 64 else 4
            dots = Curve(*points, "Sampled directions", 2, symbol="o", size=size, listed=False)
        x, y = projected(prior.eta, axes)
        shaft = complex(x[0], y[0]) * np.array([0, 1, 0.88 + 0.06j, 1, 0.88 - 0.06j])
        curves = {
            "diffuse": Curve(*circle(1 / prior.peak), "Diffuse", "muted", 1, 1, listed=False),
            "weighting": Curve(*prior.lobe(), "Weighting", listed=False),
            "eta": Curve(shaft.real, shaft.imag, "η", 1, listed=False) if prior.beta else None,
            "directions": dots,
        }
        self.update_curves(curves)
        self._show_all()

    def _show_all(self) -> None:
        self.box.setRange(xRange=(-1.06, 1.06), yRange=(-1.06, 1.06), padding=0)


def _explanation(prior: PriorPicture) -> str:
    parts = ["Diffuse: all directions weigh the same."]
    if prior.beta:
        peak, tilt = format_number(prior.peak, ".3g"), prior.eta[PLANE_AXES[prior.view.axes][2]]
        parts = [
            f"β = {format_number(prior.beta)}: η (arrow) weighs {peak} times as much "
            "as in a diffuse field (dashed)."
        ]
        if degrees := round(np.degrees(np.arcsin(min(abs(tilt), 1)))):
            parts.append(f"η points {degrees}° out of this plane.")
    if prior.directions is not None:
        count, frequency = len(prior.directions), format_quantity(prior.view.frequency, "Hz")
        some = f"the first {_MOST_DOTS} of " if count > _MOST_DOTS else ""
        parts.append(f"Dots: {some}the D = {count} directions drawn at {frequency}.")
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
        self.arrivals = ArrivalsView(self._controller)
        self.arrivals.hide()
        self.row.hovered.connect(window.status.read_out.setText)
        window.offer_plots(
            lambda: [self.polar, *self.row.plots, self.arrivals.when, self.arrivals.sky], cut_name
        )
        self.explanation = Label(role="muted", wrap=True)
        self.place = Label(role="muted", wrap=True)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        weighting = self.title, (self.arrivals, 9), (self.polar, 4), self.explanation
        vbox(*weighting, (self.row, 5), self.place, on=self, margins=(6, 4, 4, 4), spacing=2)
        probes.changed.connect(self._redraw)
        self._controller.settings_changed.connect(self._redraw)
        self._controller.view_changed.connect(self._redraw)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def _redraw(self) -> None:
        loaded, session = self._controller.loaded, self._controller.session
        point = self._probes.point_or_centre()
        if loaded is None or not self.isVisible():
            self._worker.discard()
            self.arrivals.hide()
            self._show_nothing("Open a measurement to see its prior.")
            return
        settings = loaded.usable(session.settings)
        method = METHODS[settings.method]
        if method.extension and method.prior is None:
            self._worker.discard()
            self._show_nothing("")
            self.title.show_text(f"What {method.title} learned")
            self.arrivals.show()
            return
        self.arrivals.hide()

        def work(progress: Progress) -> PriorPicture:
            directed = loaded.with_direction(settings, progress)
            return PriorPicture.of(loaded, directed, session.view, point)

        self._worker.submit(work, partial(self._show, method.label), self._failed)

    def _show(self, label: str, picture: PriorPicture) -> None:
        self.picture = picture
        self.title.setText(f"What {label} assumes")
        self.polar.show_prior(picture)
        self.explanation.show_text(_explanation(picture))
        self.row.show_images(picture.plane, [picture.image()])
        self.place.setText(f"About {point_name(picture.point)}; {cut_name(picture.view)}")
        for widget in (self.title, self.polar, self.row, self.place):
            widget.show()

    def _show_nothing(self, why: str) -> None:
        self.picture = None
        self.explanation.show_text(why)
        for widget in (self.title, self.polar, self.row, self.place):
            widget.hide()

    def _failed(self, error: Exception) -> None:
        self._show_nothing(for_the_window(error))
        if not isinstance(error, InputError):
            self._worker.failed.emit(error)
