"""The close-up of a take: its map, its path, the microphone, and where to go next."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.data.geometry import Box
from sfviewer.core.measuring.live import HOME_RADIUS, LiveState
from sfviewer.core.measuring.live_map import LiveMap
from sfviewer.figures.curves import Curve, broken_line, projected
from sfviewer.figures.slices import Image, Scale

from .big_button import ORANGE, RED
from .plan import PlanPlot, marks

SCALE = Scale(-30, 0, "sequential", "Level below the loudest place", "dB")
_MOST_POINTS = 800  # of the path: more would slow each frame down
_MOST_NAMED = 6  # lost stretches


class TakePlot(PlanPlot):
    """Draws a take. `dragged` gives x and y in metres while the left button is down."""

    dragged = Signal(float, float)

    def __init__(self) -> None:
        tip = "The area from above. Colour is the level of the sound, and grey is not yet known."
        super().__init__("The take", tip, close_up=True)
        self._lost_keys: list[str] = []

    def show_live_map(self, made: LiveMap | None, area: Box) -> None:
        """Draw the level, grey where it is unknown. With no map, all of `area` is grey."""
        level, known = (made.level_db, made.known) if made else (np.zeros((1, 1)), np.array([[0]]))
        loudest = level[known].max() if known.any() else 0
        self.show_map(Image("Level", level - loudest, SCALE, grey=1.0 - known), area)

    def show_state(self, state: LiveState | None, start: Vector, goal: Vector | None) -> None:
        """Draw the microphone, and the place to go to in this phase. None removes them."""
        phase, position = (state.phase, state.position) if state else (None, None)
        turn = np.linspace(0, 2 * np.pi, 40)
        x, y = start[0] + HOME_RADIUS * np.cos(turn), start[1] + HOME_RADIUS * np.sin(turn)
        home = Curve(x, y, colour=RED, width=5) if phase in ("return", "rest") else None
        self.set_curve("home", home)
        cross = marks(goal, "Go here next", RED, "+", 34) if goal and phase == "move" else None
        self.set_curve("next", cross)
        self.set_moving(self._microphone(position) if position else None)
        self.viewport().update()  # its name moves with it

    def show_path(self, path: Real, times: Real) -> None:
        """Draw `path` (T, 3), and a dashed line over each stretch in which it is NaN.

        The longest of those stretches are named by their `times` (T,).
        """
        found = np.isfinite(path).all(axis=1)
        kept = np.arange(len(path)) % (len(path) // _MOST_POINTS + 1) == 0
        kept[-1:] = True
        edges = np.flatnonzero(np.diff(found))
        kept[edges] = kept[edges + 1] = True
        self.set_curve("path", Curve(*projected(path[kept], "xy"), "", ORANGE, 2))
        known = np.flatnonzero(found)
        gaps = np.column_stack([known[:-1], known[1:]])[np.diff(known) > 1]
        bridges = projected(broken_line(path[gaps]), "xy")
        curves = {"lost": Curve(*bridges, "", RED, 3, 1)} if len(gaps) else {}
        for k, ends in enumerate(sorted(gaps, key=np.ptp)[-_MOST_NAMED:]):
            when = "at {:.1f}–{:.1f} s".format(*times[ends])
            curves[f"lost {k}"] = marks(path[ends].mean(axis=0), f"Lost {when}", RED, "x", 14)
        self.update_curves(dict.fromkeys(self._lost_keys) | curves)
        self._lost_keys = list(curves)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._drag(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Keep the release from the scene, which saw no press."""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._drag(event)

    def _microphone(self, position: Vector) -> Curve:
        """Return its mark, which waits at the picture's edge while it is outside."""
        x, y = np.clip(position[:2], *np.transpose(self.box.viewRange()))
        name = "Microphone" if (x, y) == position[:2] else "Microphone, further out"
        return marks((x, y, 0), name, ORANGE, "o", 24)

    def _drag(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            point = self.box.mapSceneToView(self.mapToScene(event.position().toPoint()))
            self.dragged.emit(point.x(), point.y())
