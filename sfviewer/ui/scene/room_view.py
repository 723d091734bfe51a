"""Keeps every plot of the room in step with the session, and applies what is edited in them."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.simulation.curves import polyline_lengths
from sfviewer.core.simulation.scene import Scene
from sfviewer.figures.slices import plane_name
from sfviewer.model.sketch import Handle, Sketch
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.plot import Marks

from .editable_plot import EditablePlot
from .edits import with_drawn_path, with_handle_at
from .sound_plot import Drawing, SoundPlot

_MARK_DELAY_MS = 80


class RoomView(QObject):
    """Draws the room in all of its `plots`. A drag is previewed, and simulated when it is dropped.

    Attributes
    ----------
    plan : EditablePlot
        The small floor plan of the first screen. The Room tab adds its own plots.
    tracing : int or None
        The moving microphone whose path the next stroke replaces.
    message : str
        What the user should know about the last edit.
    """

    mode_changed = Signal()  # `tracing`, `message`, or whether there is a scene
    plots_changed = Signal()  # one has been shown or hidden
    zoomed = Signal(bool)  # a double-click asks for the region close up, or for all of the room

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._controller = controller = window.controller
        self.plots: list[SoundPlot] = []
        self.tracing: int | None = None
        self.message = ""
        self._flat: list[EditablePlot] = []
        self._marks: dict[str, Marks] = {}
        self._names: Mapping[str, str] = {}
        self._sketch: Sketch | None = None
        self._sketched: object = None  # the source that `_sketch` shows
        self.plan = EditablePlot("xy", "Room")
        self.plan.hide_axes(2)
        self.plan.setMinimumSize(150, 120)
        self.add_plot(self.plan)
        window.offer_plots(lambda: [self.plan], plane_name)
        controller.measurement_changed.connect(self._show_measurement)
        controller.session_changed.connect(self._follow_source)
        controller.settings_changed.connect(self._redraw)
        controller.result_changed.connect(self._show_found_direction)
        # The slices answer first, and the mark of their plane follows.
        marker = QTimer(self, interval=_MARK_DELAY_MS, singleShot=True)
        marker.timeout.connect(self.show_marks)
        controller.view_changed.connect(lambda: marker.isActive() or marker.start())

    @property
    def scene(self) -> Scene | None:
        """The session's scene, if its source is one."""
        return self._controller.session.scene

    @property
    def held(self) -> bool:
        """Whether the user is dragging something or drawing a path."""
        return any(plot.held for plot in self._flat)

    def add_plot(self, plot: SoundPlot) -> None:
        """Keep one more plot up to date."""
        self.plots.append(plot)
        plot.visibility_changed.connect(self.plots_changed)
        if isinstance(plot, EditablePlot):
            self._flat.append(plot)
            plot.editable = self.plan.editable
            plot.told.connect(self._window.status.read_out.setText)
            plot.previewed.connect(self._draw)
            plot.dropped.connect(self._drop)
            plot.abandoned.connect(self._abandon)
            plot.turned.connect(self._turn)
            plot.drawn.connect(self._take_stroke)
            plot.zoomed.connect(self.zoomed)
        self._redraw()
        self.show_marks()

    def set_marks(self, key: str, marks: Marks) -> None:
        """Draw `marks` in the flat plots, in place of those with the same key."""
        self._marks[key] = marks
        for plot in self._flat:
            plot.set_curve(key, marks(plot.axes))

    def set_names(self, names: Mapping[str, str]) -> None:
        """Rename some of the marks, by their keys in `room_curves`."""
        if names != self._names:
            self._names = names
            self._redraw()

    def show_marks(self) -> None:
        """Draw the slice's line and other features' marks, as is needed when a plot is turned."""
        if loaded := self._controller.loaded:
            for plot in self._flat:
                plot.show_plane(loaded.plane(self._controller.session.view))
        for key, marks in self._marks.items():
            self.set_marks(key, marks)

    def trace_path(self, microphone: int | None) -> None:
        """Let the next stroke be this moving microphone's path; None stops drawing."""
        self.tracing = microphone if self.scene else None
        for plot in self._flat:
            plot.set_tracing(self.tracing is not None)
        self.message = ""
        if self.tracing is not None:
            self.message = (
                f"Hold the button down and draw the path of microphone {self.tracing + 1}. End "
                "where you began for a loop. Esc cancels."
            )
        self.mode_changed.emit()

    def edit(self, change: Callable[[Scene], Scene]) -> bool:
        """Change the scene, or say why that cannot be done."""
        if (scene := self.scene) is None:
            return False
        try:
            changed = change(scene)
        except InputError as error:
            self._say(str(error))
            return False
        if changed != scene:
            self._controller.apply(self._controller.session.with_scene(changed))
        return True

    def _say(self, message: str) -> None:
        self.message = message
        if self._window.stages.name != "room":
            self._window.status.announce(message)
        self.mode_changed.emit()

    def _drop(self, handle: Handle, sketch: Sketch) -> None:
        if self.edit(lambda scene: with_handle_at(scene, handle, sketch.position(handle))):
            self._sketch, self._sketched = sketch, self._controller.session.source
        self._draw(self._sketch)

    def _abandon(self) -> None:
        self.trace_path(None)
        self._window.status.read_out.clear()
        self._draw(self._sketch)

    def _turn(self, direction: Vector | None) -> None:
        self._controller.set_settings(direction=direction)

    def _take_stroke(self, stroke: Real) -> None:
        index = self.tracing or 0
        if self.edit(lambda scene: with_drawn_path(scene, stroke, index)) and self.scene:
            path = self.scene.paths[index]
            length = polyline_lengths(np.array(path.waypoints))[-1]
            covered = path.speed * self.scene.seconds
            if covered < 0.95 * length:
                self._say(
                    f"The take covers {covered:.2g} m of these {length:.2g} m. Raise the speed or "
                    "the samples N in the Scene panel."
                )

    def _follow_source(self) -> None:
        source, loaded = self._controller.session.source, self._controller.loaded
        if source is self._sketched:
            return
        self._sketched = source
        self.trace_path(None)
        for plot in self._flat:  # until a new source arrives, the picture is of the one before
            plot.editable = bool(self.scene and loaded and loaded.source.scene)
        if loaded and source == loaded.source:  # the edit was cancelled or refused
            self._window.status.read_out.clear()
            self._show_measurement()

    def _show_measurement(self) -> None:
        if loaded := self._controller.loaded:
            before = self._sketch
            self._sketch = Sketch.of(loaded.whole, self.scene, loaded.source.loudspeaker)
            self._sketched = self._controller.session.source
            for plot in self._flat:
                plot.editable = self.scene is not None
            if not self.held:
                self._draw(self._sketch)
                # The user's own zoom outlasts an edit that leaves the room as it was.
                same_room = before and before.room and before.room == self._sketch.room
                for plot in self._flat:
                    if not same_room or plot.close_up or self.scene is None:
                        plot.show_all()
            self.mode_changed.emit()

    def _redraw(self) -> None:
        self._draw(self.plan.sketch)

    def _draw(self, sketch: Sketch | None) -> None:
        if sketch is None:
            return
        method, settings = self._controller.method, self._controller.session.settings
        drawing = Drawing(sketch, method.data if method else None, names=self._names)
        if method and method.uses_beta:
            travel = sketch.region.centre - sketch.source if sketch.source else np.zeros(3)
            chosen = settings.direction if travel.any() else self._controller.direction
            vector = np.reshape(chosen or travel, (-1, 3)).mean(axis=0)
            if vector.any():
                drawing = replace(drawing, direction=vector / np.linalg.norm(vector))
        for plot in self.plots:
            if not (plot.drawing and plot.drawing.looks_like(drawing)):
                plot.show_drawing(drawing)

    def _show_found_direction(self) -> None:
        if self._sketch and self._sketch.source is None:
            self._redraw()
