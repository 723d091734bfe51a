"""NMSE per frequency, with the cursor that picks the slice's frequency."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QKeyEvent

from sfviewer.figures.curves import Curve
from sfviewer.figures.figure import Figure
from sfviewer.figures.style import method_style
from sfviewer.model.loaded import Preview, Result
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.plot import DrawCurves, Plot
from sfviewer.ui.widgets.theme import theme

_NO_TRUTH = "No NMSE: this measurement has no reference RIRs to compare the estimate with."
_COMING = "The predicted error will appear here once it is computed. It needs no reference RIRs."
_AFTER_THE_SOLVE = "The predicted error will appear here once all frequencies are solved."


@dataclass
class _Layer:
    depth: int
    curves: Mapping[str, Curve] = field(default_factory=dict)
    missing: Sequence[str] = ()


class ErrorCurve(Plot):
    """Draws the result's error as the curve "estimate", and other features' curves in layers.

    While a take is solved band by band, the curve "preview" fills in over it.
    """

    def __init__(self, controller: Controller) -> None:
        tip = (
            "The estimate's error relative to the truth: lower is better, and 0 dB is no better "
            "than silence. Click, drag the cursor or use the arrow keys to pick the frequency."
        )
        super().__init__("Error per frequency", tip, "Frequency (Hz)", "NMSE (dB)")
        self._controller = controller
        self._level_range = (-30.0, 5.0)
        self._layers: list[_Layer] = [_Layer(depth=0)]
        self._own: dict[str, tuple[Result, bool]] = {}  # what is drawn, and whether it is stale
        self._prediction_coming = False
        self.frequency_cursor = pg.InfiniteLine(movable=True)
        top = {"position": 1, "anchors": [(0, 0), (1, 0)]}
        self._cursor_name = pg.InfLineLabel(self.frequency_cursor, "slice", **top)
        self.frequency_cursor.setCursor(Qt.CursorShape.SizeHorCursor)
        self._zero = pg.InfiniteLine(0, angle=0)
        left = {"position": 0, "anchors": [(0, 0), (0, 0)]}
        self._zero_name = pg.InfLineLabel(self._zero, "as bad as silence", **left)
        self.addItem(self._zero, ignoreBounds=True)
        self.addItem(self.frequency_cursor, ignoreBounds=True)
        self.box.setMouseEnabled(False, False)
        self.box.setYRange(*self._level_range, padding=0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumHeight(120)

        self.frequency_cursor.sigDragged.connect(lambda line: self._pick(line.value()))
        self.clicked.connect(lambda x, y: self._pick(x))
        # Queued: the legend takes its size only once its labels are laid out.
        for resized in (self.box.sigResized, self._legend.geometryChanged):
            resized.connect(self._fit_levels, Qt.ConnectionType.QueuedConnection)
        controller.measurement_changed.connect(self._show_measurement)
        controller.result_changed.connect(self._show_result)
        controller.preview_changed.connect(self._show_result)
        controller.state_changed.connect(self._show_result)
        controller.view_changed.connect(self._show_cursor)
        theme().changed.connect(self._style_lines)
        self._style_lines()

    def sizeHint(self) -> QSize:
        return QSize(560, 190)

    def layer(self, on_top: bool = False) -> DrawCurves:
        """Return a function that draws another feature's curves under or over the estimate's."""
        self._layers.append(layer := _Layer(depth=1 if on_top else -1))
        return partial(self._draw_layer, layer)

    def figure(self, estimate_is_pinned: bool) -> Figure | None:
        """Return the curves for print, or None while the plot is hidden.

        The caption names any curve that was asked for and is missing. An estimate that is drawn as
        a pin too is left out, since it would be one method too many.
        """
        if not self.isVisible():
            return None
        panel = self.panel()
        curves = panel.curves
        if estimate_is_pinned:
            curves = {key: replace(c, width=2) for key, c in curves.items() if key != "estimate"}
        # In print the legend stands above the curves, so it needs no room below them.
        levels = np.concatenate([[-10.0], *(curve.y for curve in curves.values())])
        low = max(self._level_range[0], 5 * math.floor(levels[np.isfinite(levels)].min() / 5))
        y = replace(panel.y, limits=(low, self._level_range[1]))
        missing = "; ".join(name for layer in self._layers for name in layer.missing)
        caption = f"Not computed, and so not shown: {missing}" if missing else ""
        return Figure((replace(panel, curves=curves, y=y),), caption)

    def expect_prediction(self, coming: bool) -> None:
        """Say whether a predicted error is on its way, which an empty plot then tells the user."""
        self._prediction_coming = coming
        self._explain_emptiness()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Left: -1, key.Key_Right: 1, key.Key_PageDown: -10, key.Key_PageUp: 10}
        loaded, step = self._controller.loaded, steps.get(key(event.key()))
        if loaded and step:
            spacing = loaded.measurement.frequencies[1]
            self._pick(self._controller.session.view.frequency + step * spacing)
        else:
            event.ignore()

    def _explain_emptiness(self) -> None:
        loaded, preview = self._controller.loaded, self._controller.preview
        no_truth = loaded and loaded.measurement.reference is None
        coming = _AFTER_THE_SOLVE if preview and preview.is_long else _COMING
        note = coming if self._prediction_coming else _NO_TRUTH
        self.set_note(note if no_truth and not self.curves else "")

    def _fit_levels(self) -> None:
        levels = np.concatenate([[-10.0, 0.0], *(each.y for each in self.curves.values())])
        levels = levels[np.isfinite(levels)]
        low, high = max(levels.min(), -120), min(np.percentile(levels, 98), 40)
        # The axis holds still while the curves fit it, so that the eye can follow a drag.
        bottom, top = self._level_range
        low = min(low, self._floor_for_legend(max(top, high)))
        if not (bottom <= low <= bottom + 25 and top - 20 <= high <= top):
            self._level_range = 10 * np.floor(low / 10), 10 * np.ceil(max(high - 5, 0) / 10) + 5
            self.box.setYRange(*self._level_range, padding=0)

    def _floor_for_legend(self, top: float) -> float:
        """Return where the axis must end for the curves to pass above the legend."""
        legend, (left, right) = self._legend, self.box.viewRange()[0]
        if not (self._listed and self.box.width() > 0 and self.box.height() > 0):
            return 0.0
        start = right - (right - left) * (legend.width() + 4) / self.box.width()
        above = np.concatenate([[0.0], *(c.y[c.x >= start] for c in self.curves.values())])
        share = min((legend.height() + 4) / self.box.height(), 0.5)
        return float(max((above[np.isfinite(above)].min() - share * top) / (1 - share), -120))

    def _pick(self, frequency: float) -> None:
        self._controller.set_view(frequency=frequency)
        self._show_cursor()

    def _show_cursor(self) -> None:
        with QSignalBlocker(self.frequency_cursor):
            self.frequency_cursor.setValue(self._controller.session.view.frequency)

    def _show_measurement(self) -> None:
        if loaded := self._controller.loaded:
            measurement = loaded.measurement
            self.box.setXRange(measurement.min_frequency, measurement.fs / 2, padding=0.005)

    def _show_result(self) -> None:
        controller, wanted = self._controller, {}
        if (result := controller.result) and result.score:
            wanted["estimate"] = result, controller.stale
        if (preview := controller.preview) and preview.score:
            wanted["preview"] = preview, preview.settings != controller.session.settings
        if wanted != self._own:
            self._own = wanted
            self._draw_layer(self._layers[0], {k: _curve(*each) for k, each in wanted.items()}, ())
        self._explain_emptiness()

    def _draw_layer(
        self, layer: _Layer, curves: Mapping[str, Curve], missing: Sequence[str]
    ) -> None:
        layer.missing = missing
        if curves or layer.curves:
            layer.curves = curves
            layers = sorted(self._layers, key=lambda layer: layer.depth)
            self.set_curves({key: c for each in layers for key, c in each.curves.items()})
            self._fit_levels()
        self._explain_emptiness()

    def _style_lines(self) -> None:
        self.frequency_cursor.setPen(theme().pen(1, 2))
        self.frequency_cursor.setHoverPen(theme().pen(1, 4))
        self._zero.setPen(theme().pen("line", dash=1))
        for name, colour in ((self._cursor_name, 1), (self._zero_name, "muted")):
            name.setColor(theme().colour(colour))
            name.setFont(theme().font(0.85))


def _curve(result: Result, stale: bool) -> Curve:
    score, (colour, dash) = result.score, method_style(result.settings.method)
    assert score is not None
    pen = "muted" if stale else colour
    label = f"{result.caption} (so far)" if isinstance(result, Preview) else result.caption
    return Curve(score.frequencies, score.per_frequency_db, label, pen, dash=dash)
