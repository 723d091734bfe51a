"""One point's RIR, frequency response and decay curve, against the truth."""

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.arrays import Real
from sfviewer.core.dsp.responses import decay_db, level_db, without_wrapped_ringing
from sfviewer.figures.curves import Curve
from sfviewer.model.probes import ProbeReading
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.plot import Plot

_RANGE_DB = 60
_QUIET_DB = -25
_FINE_SAMPLES = 2000
"""A short RIR is interpolated to about this many samples, or it would be drawn as a zigzag."""


class _ZoomPlot(Plot):
    """Zooms along x, and keeps the zoom until the data's extent changes."""

    def __init__(self, title: str, what: str, x_label: str, y_label: str) -> None:
        tip = f"{what} Scroll to zoom, drag to pan, double-click to see it all."
        super().__init__(title, tip, x_label, y_label)
        self._end = 0.0
        self.box.disableAutoRange()
        self.box.setMouseEnabled(True, False)
        self.setMinimumHeight(90)

    def sizeHint(self) -> QSize:
        return QSize(320, 180)

    def frame(self, end: float, low: float, high: float, share: float = 1.0) -> None:
        """Set the ranges. When `end` is new, zoom to the first `share` of the x axis."""
        self.box.setYRange(low, high, padding=0.02)
        if end != self._end:
            self._end = end
            self.box.setLimits(xMin=0, xMax=end)
            self.box.setXRange(0, share * end, padding=0)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.box.setXRange(0, self._end, padding=0)


class ProbePlots(QWidget):
    """The three plots of one probe: its RIR, above its response and its decay."""

    def __init__(self) -> None:
        super().__init__()
        what = "The impulse response at the probe."
        self.rir = _ZoomPlot("Probe RIR", what, "Time (ms)", "Pressure (RIR)")
        self.rir.legend_in_a_row()  # under the RIR's tail; a second row would cover it
        what = "The magnitude of the RIR's spectrum."
        self.response = _ZoomPlot("Probe frequency response", what, "Frequency (Hz)", "Level (dB)")
        what = "The share of the RIR's energy that is yet to come (Schroeder's curve)."
        self.decay = _ZoomPlot("Probe decay", what, "Time (ms)", "Decay (dB)")
        self.all = self.rir, self.response, self.decay
        below = hbox((self.response, 1), (self.decay, 1))
        vbox((self.rir, 1), (below, 1), on=self, margins=0, spacing=0)

    def show_reading(self, reading: ProbeReading, error_power: Real | None, stale: bool) -> None:
        """Draw `reading`. `error_power` per bin adds a band of one standard deviation."""
        from sfviewer.core.io.rir_export import resampled

        field, colour = reading.result.estimate, "muted" if stale else 0
        factor = int(np.clip(_FINE_SAMPLES // field.length, 1, 8))
        times = 1000 * np.arange(field.length) / field.fs
        fine_times = 1000 * np.arange(field.length * factor) / (field.fs * factor)
        measured = field.measured_bins
        frequencies = field.frequencies[measured]
        for key, rir, pen, dash in (
            ("truth", reading.truth, 1, 1),
            ("estimate", reading.estimate, colour, 0),
        ):
            if rir is None:
                for plot in self.all:
                    plot.set_curve(key, None)
                continue
            fine = (
                factor * resampled(rir[None], field.fs, factor * field.fs)[0] if factor > 1 else rir
            )
            decay = decay_db(without_wrapped_ringing(rir))
            for plot, x, y in (
                (self.rir, fine_times, fine),
                (self.response, frequencies, level_db(np.abs(np.fft.rfft(rir)))[measured]),
                (self.decay, times[: len(decay)], decay),
            ):
                width = 1.5 if len(x) <= _FINE_SAMPLES else 1  # long thick lines are slow to draw
                listed = plot is self.rir
                plot.set_curve(key, Curve(x, y, key.capitalize(), pen, width, dash, listed=listed))
        for key, sign, label in (("upper", 1, "± expected error"), ("lower", -1, "")):
            edge = None
            if error_power is not None:
                size = np.abs(np.fft.rfft(reading.estimate)) + sign * np.sqrt(error_power)
                levels = level_db(np.where(size > 0, size, np.nan))
                edge = Curve(frequencies, levels[measured], label, colour, width=1, dash=2)
            self.response.set_curve(key, edge)

        end = 1000 * field.length / field.fs
        peak = max(np.abs(curve.y).max() for curve in self.rir.curves.values()) or 1
        top = 5 * np.ceil(np.nanmax([curve.y for curve in self.response.curves.values()]) / 5)
        decay = self.decay.curves.get("truth", self.decay.curves["estimate"]).y
        self.rir.frame(end, -peak, peak, max(np.sum(decay > _QUIET_DB) / field.length, 0.1))
        self.response.frame(field.fs / 2, top - _RANGE_DB, top)
        self.decay.frame(end, -_RANGE_DB, 0)
