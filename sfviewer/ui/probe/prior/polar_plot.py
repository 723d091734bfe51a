"""The weighting of directions in the slice's plane, as a polar curve."""

import numpy as np
from PySide6.QtCore import QSize

from sfviewer.figures.curves import Curve, broken_line, projected

from .handle_plot import HandlePlot
from .picture import PriorPicture, circle

MOST_DOTS = 2000


class PolarPlot(HandlePlot):
    """Shows how strongly the prior expects each direction of travel. Each lobe has a handle."""

    def __init__(self) -> None:
        tip = (
            "How strongly each direction of travel in the slice's plane is expected: the curve's "
            "distance from the centre. The dashed ring is a diffuse field. Green dots are the "
            "RFF's directions, on a unit sphere seen face on. Drag an orange dot to turn its lobe."
        )
        super().__init__("Weighting of directions", tip, "Travel along x", "Travel along y")
        self.box.setAspectLocked(True)
        self.box.sigResized.connect(self._show_all)
        self.setMinimumHeight(140)
        self.set_curve("sphere", Curve(*circle(1), colour="line", width=1))
        x, y = (part[:-1:60] for part in circle(1))
        x, y = (np.column_stack([0 * part, part, np.nan * part]).ravel() for part in (x, y))
        self.set_curve("spokes", Curve(x, y, colour="line", width=1, dash=2))

    def sizeHint(self) -> QSize:
        return QSize(320, 280)

    def show_prior(self, prior: PriorPicture) -> None:
        """Draw the weighting, an arrow for η, a line for each further lobe, and any directions."""
        axes, dots, further = prior.view.axes, None, None
        self.set_labels(f"Travel along {axes[0]}", f"Travel along {axes[1]}")
        if prior.directions is not None:
            points = projected(prior.directions[:MOST_DOTS], axes)
            size = 7 if len(prior.directions) <= 64 else 4
            dots = Curve(*points, "Sampled directions", 2, symbol="o", size=size, listed=False)
        x, y = projected(prior.eta, axes)
        shaft = complex(x[0], y[0]) * np.array([0, 0.93, 0.81 + 0.06j, 0.93, 0.81 - 0.06j])
        tips = np.reshape([lobe.direction for lobe in prior.lobes], (-1, 3))
        if prior.lobes:
            lines = projected(broken_line(np.stack([0 * tips, tips], axis=1)), axes)
            further = Curve(*lines, "Further lobes", 1, width=1, listed=False)
        curves = {
            "diffuse": Curve(*circle(1 / prior.peak), "Diffuse", "muted", 1, 1, listed=False),
            "weighting": Curve(*prior.outline(), "Weighting", listed=False),
            "eta": Curve(shaft.real, shaft.imag, "η", 1, listed=False) if prior.beta else None,
            "lobes": further,
            "directions": dots,
        }
        self.update_curves(curves)
        self._show_all()

    def _show_all(self) -> None:
        self.box.setRange(xRange=(-1.12, 1.12), yRange=(-1.12, 1.12), padding=0)
