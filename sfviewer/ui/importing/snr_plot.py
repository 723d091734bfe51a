"""The bars of the signal-to-noise ratio, for the Health panel and the import dialog."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from sfviewer.core.importing.health.findings import BandSnr, Health
from sfviewer.figures.figure import Panel
from sfviewer.figures.health import snr_panel
from sfviewer.ui.widgets.panel_plot import PanelPlot
from sfviewer.ui.widgets.theme import theme

_TIP = "How far the sound is above the noise in each octave. After ≥, the true figure is higher."


class SnrPlot(PanelPlot):
    """Shows a bar for each octave, and is hidden while there are none."""

    def __init__(self) -> None:
        self._whole: Panel | None = None
        self._bars = pg.BarGraphItem(x=[], height=[], width=1, pen=pg.mkPen(None))
        super().__init__("Signal-to-noise ratio", _TIP)
        self._bars.setZValue(-5)
        self.addItem(self._bars, ignoreBounds=True)
        self.box.setMouseEnabled(False, False)
        self.hide()

    def show_bands(self, bands: tuple[BandSnr, ...], stale: bool = False) -> None:
        """Draw these octaves, in grey if they are `stale`."""
        whole = snr_panel(Health((), bands))
        self.setVisible(whole is not None)
        if whole is None:
            return
        if stale:
            whole = replace(
                whole, curves={k: replace(c, colour="muted") for k, c in whole.curves.items()}
            )
        self._whole = whole
        self.show_panel(replace(whole, curves={k: c for k, c in whole.curves.items() if not c.bar}))
        self.showGrid(x=False, y=False)
        self._draw_bars()
        figures = zip(whole.x.ticks, whole.texts, strict=True)
        spoken = ", ".join(f"{name} Hz: {text} dB" for (_, name), (_, _, text) in figures)
        self.setAccessibleDescription(f"{_TIP} {spoken}.")

    def panel(self) -> Panel:
        return self._whole or super().panel()

    def _draw_bars(self) -> None:
        if self._whole:
            bars = [curve for curve in self._whole.curves.values() if curve.bar]
            self._bars.setOpts(
                x=np.concatenate([curve.x for curve in bars]),
                height=np.concatenate([curve.y for curve in bars]),
                width=bars[0].bar,
                brushes=[theme().colour(curve.colour) for curve in bars for _ in curve.x],
            )

    def _restyle(self) -> None:
        super()._restyle()
        self._draw_bars()
